# 0 stops the service, as an upgrade to another generation needs.
replicas: 3

image:
  # No image is published. Build infra/Dockerfile, and push it where the cluster can pull it.
  repository: orleansgrid
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# The chart makes no Secret, and no value holds one.
operatorKeySecret: { name: orleansgrid, key: operator-key }

storage:
  # Either https://ACCOUNT.table.core.windows.net, with workloadIdentity.clientId ...
  endpoint: ""
  # ... or a Secret that holds a connection string.
  connectionSecret: { name: "", key: tables }
  # Releases that share an account need a prefix each, or they join one cluster.
  tablePrefix: OrleansGrid

workloadIdentity:
  clientId: ""

serviceAccount:
  # Empty means the release's own name.
  name: ""

# A PEM file with a certificate and key, for mutual TLS between silos.
siloCertificateSecret: { name: "", key: silo.pem }

# An OpenID Connect issuer whose tokens sign operators in.
oidc: { authority: "", audience: "" }

# A collector that takes OTLP over HTTP, such as http://collector:4318. Empty sends no traces.
otlpUrl: ""

# More flags for `serve`, and more environment variables.
extraArgs: []
extraEnv: []

ports: { http: 8080, metrics: 9464, silo: 11111 }

service: { type: ClusterIP, port: 80, annotations: {} }

# Keys travel in headers, so an ingress always has TLS.
ingress: { host: "", className: "", tlsSecretName: "", annotations: {} }

# No CPU limit: a silo that is throttled misses probes, and is voted dead.
resources:
  requests: { cpu: "1", memory: 2Gi }
  limits: { memory: 2Gi }

nodeSelector: {}
tolerations: []

networkPolicy:
  enabled: true
  # The metrics port asks for no key, so only this namespace reaches it.
  metricsNamespace: monitoring

serviceMonitor: { enabled: false, apiVersion: monitoring.coreos.com/v1, interval: 30s, labels: {} }

# The alert rules, as a PrometheusRule.
alerts: { enabled: false, labels: {} }

# The dashboards, as a ConfigMap for Grafana's sidecar.
dashboards:
  enabled: false
  labels: { grafana_dashboard: "1" }
