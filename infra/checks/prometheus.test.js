import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parse, stringify } from "yaml";
import { dashboards } from "./dashboards.js";
import { fetchOk, freePort, orleansgrid, pathOf, read, run, scratchFolder, start } from "./processes.js";

const rules = parse(read("infra/prometheus/alerts.yml")).groups.flatMap((group) => group.rules);

// As Grafana fills them in when "All" is chosen.
const variables = { $market: ".*", $root: ".*", $__rate_interval: "1m", $__range: "1h" };
const fillIn = (query) => query.replace(/\$\w+/g, (name) => variables[name] ?? assert.fail(`${name} is no variable`));

const panelQueries = dashboards.flatMap(({ title, panels }) =>
  panels.flatMap((panel) => panel.targets.map((target) => ({ name: `${title}, ${panel.title}`, query: fillIn(target.expr) }))),
);
const variableQueries = dashboards.flatMap(({ title, templating }) =>
  templating.list.filter((variable) => variable.type === "query").map((variable) => {
    const [, series, label] = fillIn(variable.query).match(/^label_values\((.+), (\w+)\)$/);
    return { name: `${title}, $${variable.name}`, query: `count by (${label}) (${series}) unless count(${series})` };
  }),
);
const alertMetrics = [...new Set(rules.flatMap((rule) => rule.expr.match(/\b(orleansgrid|http_server)_\w+/g) ?? []))];

/** It has what the demo lacks: a price feed, and a fuse that is all the cars'. Returns the address of the metrics. */
async function startGarage(t) {
  const [api, metrics] = [await freePort(), await freePort()].map((port) => `127.0.0.1:${port}`);
  const key = "the-operators-test-key";
  const command = [orleansgrid, "serve", "--data", scratchFolder(), "--urls", `http://${api}`, "--metrics-url", `http://${metrics}`];
  const serve = start(t, "dotnet", command, { env: { ORLEANSGRID_OPERATOR_KEY: key } });
  const call = (method, path, body) =>
    fetchOk(`http://${api}/v1/markets/garage/${path}`, { method, headers: { authorization: `Bearer ${key}` }, body: JSON.stringify(body) });
  const limits = [{ id: "main", amps: 63 }, { id: "annex", amps: 16 }];
  const devices = [{ id: "bay", limit: "annex", phases: ["L1"], maxAmps: 16 }];
  await serve.until(() => call("POST", "import", { mechanism: "charging", clearing: "minute", tick: 0.01, maxBid: 2, limits, devices }));
  await call("PUT", "devices/bay/sessions/long", { kwh: 50, bid: 1, depart: new Date(Date.now() + 3_600_000) });
  await call("PUT", "tariff/feed", { kind: "weekly", prices: [{ price: 0.25 }] });
  await call("PUT", "limits/main/meter", { staleSeconds: 900 });
  await call("POST", "limits/main/readings", { amps: [41.5, 12, -3] });
  return metrics;
}

test("promtool accepts the configuration, and each alert fires when it should", async () => {
  await run("promtool", ["check", "config", "infra/prometheus/prometheus.yml"]);
  await run("promtool", ["test", "rules", "infra/prometheus/alerts.test.yml"]);
  const cases = parse(read("infra/prometheus/alerts.test.yml")).tests.flatMap((each) => each.alert_rule_test);
  const seenFiring = new Set(cases.filter((each) => each.exp_alerts.length > 0).map((each) => each.alertname));
  assert.deepEqual(seenFiring, new Set(rules.map((rule) => rule.alert)));
});

test("every query of every panel has data from a Prometheus that scrapes demo --serve and a garage", async (t) => {
  const [api, metrics, web] = [await freePort(), await freePort(), await freePort()].map((port) => `127.0.0.1:${port}`);
  const demo = start(t, "dotnet", [orleansgrid, "demo", "--serve", "--urls", `http://${api}`, "--metrics-url", `http://${metrics}`]);
  await demo.until(() => fetchOk(`http://${api}/health/ready`));

  const folder = scratchFolder();
  const config = parse(read("infra/prometheus/prometheus.yml"));
  config.global = { scrape_interval: "2s", evaluation_interval: "2s" };
  config.rule_files = config.rule_files.map((file) => pathOf(`infra/prometheus/${file}`));
  config.scrape_configs[0].static_configs = [{ targets: [metrics, await startGarage(t)] }];
  writeFileSync(join(folder, "prometheus.yml"), stringify(config));
  start(t, "prometheus", ["--config.file=prometheus.yml", "--storage.tsdb.path=data", `--web.listen-address=${web}`], { cwd: folder });

  const ask = async (query) => JSON.parse(await fetchOk(`http://${web}/api/v1/query?${new URLSearchParams({ query })}`)).data.result;
  let empty = [...panelQueries, ...variableQueries, ...alertMetrics.map((query) => ({ name: `an alert's ${query}`, query }))];
  await demo.until(async () => {
    const answers = await Promise.all(empty.map(({ query }) => ask(query)));
    empty = empty.filter((_, index) => !answers[index].some(({ value }) => Number.isFinite(Number(value[1]))));
    assert.deepEqual(empty, []);
  });

  assert.deepEqual(await ask('max_over_time(ALERTS{alertstate="firing", alertname!~".*Down"}[1h])'), []);
  await demo.until(async () => assert.notDeepEqual(await ask("max_over_time(orleansgrid_limit_utilization[1h]) == 1"), []));
  await demo.until(async () => assert.notDeepEqual(await ask('max_over_time(orleansgrid_limit_measured_utilization{market="street"}[1h]) > 0.9'), []));
  t.diagnostic(`${panelQueries.length} queries of panels, ${variableQueries.length} of variables, ${alertMetrics.length} metrics of alerts`);
});
