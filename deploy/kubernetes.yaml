# A job of two processes, one to a pod. Set the image, the Kafka addresses and the NetworkPolicy's namespaces,
# then: kubectl apply --filename deploy/kubernetes.yaml. docs/deploy.md tells how to rescale and upgrade.
apiVersion: v1
kind: ConfigMap
metadata:
  name: sigaut
data:
  SIGAUT_INPUT: kafka://kafka.kafka.svc:9092/readings
  SIGAUT_OUTPUT: kafka://kafka.kafka.svc:9092/forecasts
  SIGAUT_DEAD_LETTER: kafka://kafka.kafka.svc:9092/dead-letters
  SIGAUT_STATE: /var/lib/sigaut/state
  SIGAUT_LISTEN: 0.0.0.0:9464
  SIGAUT_LOG_FORMAT: json
  # One address for each replica, in order.
  SIGAUT_ADDRESSES: sigaut-0.sigaut:2101,sigaut-1.sigaut:2101
---
apiVersion: v1
kind: Service
metadata:
  name: sigaut
spec:
  clusterIP: None
  publishNotReadyAddresses: true  # no pod is ready until all have found each other
  selector: {app.kubernetes.io/name: sigaut}
  ports:
    - {name: cluster, port: 2101}
    - {name: metrics, port: 9464}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sigaut
spec:
  serviceName: sigaut
  replicas: 2
  podManagementPolicy: Parallel  # the processes start and stop together
  updateStrategy: {type: OnDelete}  # a rolling update would join two versions in one job
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
  selector:
    matchLabels: {app.kubernetes.io/name: sigaut}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sigaut}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add SIGAUT_* variables
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sigaut
          image: sigaut:0.1.0
          args: [run]
          envFrom:
            - configMapRef: {name: sigaut}
            - secretRef: {name: sigaut-kafka, optional: true}  # SIGAUT_KAFKA_OPTIONS_*
          env:
            - name: SIGAUT_PROCESS_ID
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
          ports:
            - {name: cluster, containerPort: 2101}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/sigaut}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
# Whoever reaches the cluster port can run code in the job, so only its own pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sigaut
spec:
  podSelector: &own
    matchLabels: {app.kubernetes.io/name: sigaut}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{podSelector: *own}]
      ports: [{port: 2101}]
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9464}]
  egress:
    - to: [{podSelector: *own}]
      ports: [{port: 2101}]
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: kafka}
      ports: [{port: 9092}]
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: kube-system}
      ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
