# promtool test rules infra/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: an overloaded root on any silo fires at once
    interval: 1m
    input_series:
      - { series: 'orleansgrid_roots_overloaded{market="m", instance="a"}', values: 0x5 }
      - { series: 'orleansgrid_roots_overloaded{market="m", instance="b"}', values: 0 0 1 0 }
    alert_rule_test:
      - { eval_time: 1m, alertname: OrleansGridLimitExceeded, exp_alerts: [] }
      - eval_time: 2m
        alertname: OrleansGridLimitExceeded
        exp_alerts:
          - exp_labels: { severity: critical, market: m }
            exp_annotations: { summary: "In m, grants and fallback currents add up to more than a root limit allows." }
      - { eval_time: 3m, alertname: OrleansGridLimitExceeded, exp_alerts: [] }

  - name: alarms are told apart by whether they put a fuse at risk
    interval: 1m
    input_series:
      - { series: 'orleansgrid_alarms_total{kind="overdraw"}', values: 0x20 1x30 }
      - { series: 'orleansgrid_alarms_total{kind="bad-event"}', values: 0x20 1x30 }
      - { series: 'orleansgrid_alarms_total{kind="over-limit"}', values: 0x50 }
    alert_rule_test:
      - { eval_time: 19m, alertname: OrleansGridFuseAtRisk, exp_alerts: [] }
      - { eval_time: 19m, alertname: OrleansGridAlarmRaised, exp_alerts: [] }
      - eval_time: 22m
        alertname: OrleansGridFuseAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, kind: overdraw }
            exp_annotations: { summary: "A charger may draw more than it was granted: alarm overdraw." }
      - eval_time: 22m
        alertname: OrleansGridAlarmRaised
        exp_alerts:
          - exp_labels: { severity: warning, kind: bad-event }
            exp_annotations: { summary: "A meter, a charger or a utility needs attention: alarm bad-event." }
      - { eval_time: 45m, alertname: OrleansGridFuseAtRisk, exp_alerts: [] }
      - { eval_time: 45m, alertname: OrleansGridAlarmRaised, exp_alerts: [] }

  - name: meters, prices and chargers fire when they stay wrong, and not for a moment
    interval: 1m
    input_series:
      - { series: 'orleansgrid_limit_measured_utilization{market="ill"}', values: 1.1x20 }
      - { series: 'orleansgrid_limit_measured_utilization{market="well"}', values: 0.9x18 1.1 0.9 }
      - { series: 'orleansgrid_meter_age_seconds{market="ill"}', values: 0+60x20 }
      - { series: 'orleansgrid_meter_age_seconds{market="well"}', values: 1x10 0+60x9 }
      - { series: 'orleansgrid_prices_ahead_seconds{market="ill"}', values: 0x20 }
      - { series: 'orleansgrid_prices_ahead_seconds{market="well"}', values: 600x10 0x9 }
      - { series: 'orleansgrid_chargers{market="ill", state="faulted"}', values: 1x20 }
      - { series: 'orleansgrid_chargers{market="well", state="charging"}', values: 1x20 }
    alert_rule_test:
      - eval_time: 19m
        alertname: OrleansGridMeasuredOverload
        exp_alerts:
          - exp_labels: { severity: critical, market: ill }
            exp_annotations: { summary: "A meter in ill keeps showing more than its limit carries." }
      - eval_time: 19m
        alertname: OrleansGridMeterSilent
        exp_alerts:
          - exp_labels: { severity: warning, market: ill }
            exp_annotations: { summary: "A meter in ill is still silent, so its chargers have only their safe share." }
      - eval_time: 19m
        alertname: OrleansGridPricesRanOut
        exp_alerts:
          - exp_labels: { severity: warning, market: ill }
            exp_annotations: { summary: "The tariff of ill has run out, so energy is billed at the last known day's prices." }
      - eval_time: 19m
        alertname: OrleansGridChargerFaulted
        exp_alerts:
          - exp_labels: { severity: warning, market: ill }
            exp_annotations: { summary: "A charger in ill is still out of order." }

  - name: a missed gate fires, even if a new silo counted it before its first scrape
    interval: 1m
    input_series:
      - { series: 'orleansgrid_gates_missed_total{market="running"}', values: 0x40 1x50 }
      - { series: 'orleansgrid_gates_missed_total{market="restarted"}', values: _x40 3x50 }
      - { series: 'orleansgrid_gates_missed_total{market="well"}', values: 0x90 }
    alert_rule_test:
      - { eval_time: 39m, alertname: OrleansGridGatesMissed, exp_alerts: [] }
      - eval_time: 42m
        alertname: OrleansGridGatesMissed
        exp_alerts:
          - exp_labels: { severity: critical, market: running }
            exp_annotations: { summary: "Cars in running got nothing for a slot, because its gate ran late or not at all." }
          - exp_labels: { severity: critical, market: restarted }
            exp_annotations: { summary: "Cars in restarted got nothing for a slot, because its gate ran late or not at all." }
      - { eval_time: 80m, alertname: OrleansGridGatesMissed, exp_alerts: [] }

  - name: a ledger that stays behind fires, and a slow posting does not
    interval: 1m
    input_series:
      - { series: 'orleansgrid_ledger_lag_seconds{market="stuck"}', values: 0+60x10 }
      - { series: 'orleansgrid_ledger_lag_seconds{market="slow"}', values: 0+60x4 0x6 }
    alert_rule_test:
      - { eval_time: 4m, alertname: OrleansGridLedgerBehind, exp_alerts: [] }
      - eval_time: 9m
        alertname: OrleansGridLedgerBehind
        exp_alerts:
          - exp_labels: { severity: critical, market: stuck }
            exp_annotations: { summary: "A round or gate of stuck has not reached the ledger." }

  - name: a settlement is overdue only by its own market's period
    interval: 1m
    input_series:
      - { series: 'orleansgrid_settlement_lag_seconds{market="hourly"}', values: 9000x10 }
      - { series: 'orleansgrid_settlement_period_seconds{market="hourly"}', values: 3600x10 }
      - { series: 'orleansgrid_settlement_lag_seconds{market="daily"}', values: 9000x10 }
      - { series: 'orleansgrid_settlement_period_seconds{market="daily"}', values: 86400x10 }
      - { series: 'orleansgrid_settlement_lag_seconds{market="on-request"}', values: 900000x10 }
    alert_rule_test:
      - eval_time: 6m
        alertname: OrleansGridSettlementOverdue
        exp_alerts:
          - exp_labels: { severity: warning, market: hourly }
            exp_annotations: { summary: "A payment in hourly has waited through two settlements." }

  - name: rounds that keep failing fire, and one retry does not
    interval: 1m
    input_series:
      - { series: 'orleansgrid_round_close_duration_seconds_count{market="bad", outcome="failed"}', values: 1+1x10 }
      - { series: 'orleansgrid_round_close_duration_seconds_count{market="retried", outcome="failed"}', values: 1x10 }
      - { series: 'orleansgrid_round_close_duration_seconds_count{market="retried", outcome="closed"}', values: 1+1x10 }
    alert_rule_test:
      - eval_time: 10m
        alertname: OrleansGridRoundsFailing
        exp_alerts:
          - exp_labels: { severity: warning, market: bad }
            exp_annotations: { summary: "Closing a round of bad keeps failing." }

  - name: chargers that drop fire, and those that move to another silo do not
    interval: 1m
    input_series:
      - { series: 'orleansgrid_chargers_online{market="cut", instance="a"}', values: 10x5 4x20 }
      - { series: 'orleansgrid_chargers_online{market="moved", instance="a"}', values: 10x5 0x20 }
      - { series: 'orleansgrid_chargers_online{market="moved", instance="b"}', values: 0x5 10x20 }
      - { series: 'orleansgrid_chargers_online{market="tiny", instance="a"}', values: 1x5 0x20 }
    alert_rule_test:
      - { eval_time: 10m, alertname: OrleansGridChargersDropped, exp_alerts: [] }
      - eval_time: 20m
        alertname: OrleansGridChargersDropped
        exp_alerts:
          - exp_labels: { severity: warning, market: cut }
            exp_annotations: { summary: "Over half the chargers of cut have gone offline within the hour." }

  - name: failing API requests fire, and refusals and failing probes do not
    interval: 1m
    input_series:
      - series: 'http_server_request_duration_seconds_count{job="orleansgrid", http_route="/v1/markets", http_response_status_code="200"}'
        values: 0+90x30
      - series: 'http_server_request_duration_seconds_count{job="orleansgrid", http_route="/v1/markets", http_response_status_code="422"}'
        values: 0+50x30
      - series: 'http_server_request_duration_seconds_count{job="orleansgrid", http_route="/health/ready", http_response_status_code="503"}'
        values: 0+50x30
      - series: 'http_server_request_duration_seconds_count{job="orleansgrid", http_route="/v1/markets", http_response_status_code="503"}'
        values: 0x12 10+10x17
    alert_rule_test:
      - { eval_time: 12m, alertname: OrleansGridRequestsFailing, exp_alerts: [] }
      - eval_time: 25m
        alertname: OrleansGridRequestsFailing
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Over 5% of API requests fail or are shed." }

  - name: storage that keeps failing fires with its cause, and a blip does not
    interval: 1m
    input_series:
      - { series: 'orleansgrid_storage_failing{instance="a", cause="unreachable"}', values: 0 1 0x8 }
      - { series: 'orleansgrid_storage_failing{instance="a", cause="unwritable"}', values: 0x4 1x5 }
      - { series: 'orleansgrid_storage_failing{instance="b", cause="unwritable"}', values: 0x10 }
    alert_rule_test:
      - { eval_time: 1m, alertname: OrleansGridStorageFailing, exp_alerts: [] }
      - eval_time: 7m
        alertname: OrleansGridStorageFailing
        exp_alerts:
          - exp_labels: { severity: critical, cause: unwritable }
            exp_annotations: { summary: "Storage is unwritable. While writes fail, grants run out and chargers go to their fallback currents." }

  - name: one silo down is a warning, and all of them gone is critical
    interval: 1m
    input_series:
      - { series: 'up{job="orleansgrid", instance="a"}', values: 1x10 stale }
      - { series: 'up{job="orleansgrid", instance="b"}', values: 1 1 0x8 stale }
    alert_rule_test:
      - { eval_time: 3m, alertname: OrleansGridSiloDown, exp_alerts: [] }
      - eval_time: 5m
        alertname: OrleansGridSiloDown
        exp_alerts:
          - exp_labels: { severity: warning, job: orleansgrid, instance: b }
            exp_annotations: { summary: "Silo b does not answer." }
      - { eval_time: 5m, alertname: OrleansGridDown, exp_alerts: [] }
      - eval_time: 13m
        alertname: OrleansGridDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No silo answers. Grants run out, and chargers go to their fallback currents." }
