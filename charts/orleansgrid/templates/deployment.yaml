apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "orleansgrid.name" . }}
  labels: {{- include "orleansgrid.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  # One silo at a time, and only once the grains of the last have moved.
  minReadySeconds: 15
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: {{- include "orleansgrid.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "orleansgrid.labels" . | nindent 8 }}
        {{- if .Values.workloadIdentity.clientId }}
        azure.workload.identity/use: "true"
        {{- end }}
    spec:
      serviceAccountName: {{ include "orleansgrid.serviceAccount" . }}
      automountServiceAccountToken: false
      # Kubernetes would otherwise set variables that start with ORLEANSGRID_ for its services.
      enableServiceLinks: false
      # The pause below, and then the 25 s that the process allows itself.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        seccompProfile: { type: RuntimeDefault }
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      topologySpreadConstraints:
        {{- range list "topology.kubernetes.io/zone" "kubernetes.io/hostname" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "orleansgrid.selector" $ | nindent 14 }}
        {{- end }}
      containers:
        - name: silo
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: {{- include "orleansgrid.args" . | nindent 12 }}
          env: {{- include "orleansgrid.env" . | nindent 12 }}
          ports:
            {{- range $name, $port := .Values.ports }}
            - { name: {{ $name }}, containerPort: {{ $port }} }
            {{- end }}
          # Joining can take minutes when every silo in the membership table died unseen.
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 180
          # Not /health/ready: restarting every silo does not mend storage.
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 3
          lifecycle:
            # Requests still arrive until every proxy has heard that the pod is going.
            preStop:
              sleep: { seconds: 5 }
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            {{- if .Values.siloCertificateSecret.name }}
            - { name: silo-certificate, mountPath: /etc/orleansgrid, readOnly: true }
            {{- end }}
      volumes:
        - name: tmp
          emptyDir: { sizeLimit: 512Mi }
        {{- if .Values.siloCertificateSecret.name }}
        - name: silo-certificate
          secret:
            secretName: {{ quote .Values.siloCertificateSecret.name }}
            defaultMode: 288 # 0440
            items: [{ key: {{ quote .Values.siloCertificateSecret.key }}, path: silo.pem }]
        {{- end }}
