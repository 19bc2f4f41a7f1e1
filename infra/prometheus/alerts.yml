# The chart and the Bicep read this file too. Every rule has a "for" in one unit, which the Bicep turns into ISO 8601.
# A rule with "unless ... offset" also catches a count that a new silo made before its first scrape, which increase() cannot see.
groups:
  - name: orleansgrid
    rules:
      - alert: OrleansGridLimitExceeded
        expr: sum by (market) (orleansgrid_roots_overloaded) > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "In {{ $labels.market }}, grants and fallback currents add up to more than a root limit allows."

      - alert: OrleansGridFuseAtRisk
        expr: >-
          sum by (kind) (
            increase(orleansgrid_alarms_total{kind=~"over-limit|overdraw|refused-profile"}[15m]) > 0
            or (orleansgrid_alarms_total{kind=~"over-limit|overdraw|refused-profile"} > 0 unless orleansgrid_alarms_total offset 15m)
          )
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "A charger may draw more than it was granted: alarm {{ $labels.kind }}."

      - alert: OrleansGridMeasuredOverload
        expr: max by (market) (orleansgrid_limit_measured_utilization) > 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A meter in {{ $labels.market }} keeps showing more than its limit carries."

      - alert: OrleansGridMeterSilent
        expr: max by (market) (orleansgrid_meter_age_seconds) > 900
        for: 0m
        labels: { severity: warning }
        annotations:
          summary: "A meter in {{ $labels.market }} is still silent, so its chargers have only their safe share."

      - alert: OrleansGridPricesRanOut
        expr: max by (market) (orleansgrid_prices_ahead_seconds) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The tariff of {{ $labels.market }} has run out, so energy is billed at the last known day's prices."

      - alert: OrleansGridChargerFaulted
        expr: sum by (market) (orleansgrid_chargers{state="faulted"}) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "A charger in {{ $labels.market }} is still out of order."

      - alert: OrleansGridAlarmRaised
        expr: >-
          sum by (kind) (
            increase(orleansgrid_alarms_total{kind!~"over-limit|overdraw|refused-profile"}[15m]) > 0
            or (orleansgrid_alarms_total{kind!~"over-limit|overdraw|refused-profile"} > 0 unless orleansgrid_alarms_total offset 15m)
          )
        for: 0m
        labels: { severity: warning }
        annotations:
          summary: "A meter, a charger or a utility needs attention: alarm {{ $labels.kind }}."

      - alert: OrleansGridGatesMissed
        expr: >-
          sum by (market) (
            increase(orleansgrid_gates_missed_total[30m]) > 0
            or (orleansgrid_gates_missed_total > 0 unless orleansgrid_gates_missed_total offset 30m)
          )
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "Cars in {{ $labels.market }} got nothing for a slot, because its gate ran late or not at all."

      - alert: OrleansGridLedgerBehind
        expr: max by (market) (orleansgrid_ledger_lag_seconds) > 120
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "A round or gate of {{ $labels.market }} has not reached the ledger."

      - alert: OrleansGridSettlementOverdue
        expr: max by (market) (orleansgrid_settlement_lag_seconds) > 2 * max by (market) (orleansgrid_settlement_period_seconds) + 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A payment in {{ $labels.market }} has waited through two settlements."

      - alert: OrleansGridRoundsFailing
        expr: >-
          sum by (market) (increase(orleansgrid_round_close_duration_seconds_count{outcome="failed"}[1h])) > 2
        for: 0m
        labels: { severity: warning }
        annotations:
          summary: "Closing a round of {{ $labels.market }} keeps failing."

      - alert: OrleansGridChargersDropped
        expr: >-
          sum by (market) (orleansgrid_chargers_online)
            < 0.5 * (max_over_time(sum by (market) (orleansgrid_chargers_online)[1h:1m]) >= 4)
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over half the chargers of {{ $labels.market }} have gone offline within the hour."

      - alert: OrleansGridRequestsFailing
        expr: >-
          sum(rate(http_server_request_duration_seconds_count{job="orleansgrid", http_route=~"/v1/.*", http_response_status_code=~"5.."}[5m]))
            / sum(rate(http_server_request_duration_seconds_count{job="orleansgrid", http_route=~"/v1/.*"}[5m])) > 0.05
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of API requests fail or are shed.

      - alert: OrleansGridStorageFailing
        expr: max by (cause) (orleansgrid_storage_failing) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Storage is {{ $labels.cause }}. While writes fail, grants run out and chargers go to their fallback currents."

      - alert: OrleansGridSiloDown
        expr: up{job="orleansgrid"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Silo {{ $labels.instance }} does not answer."

      - alert: OrleansGridDown
        expr: absent(up{job="orleansgrid"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No silo answers. Grants run out, and chargers go to their fallback currents.
