apiVersion: v1
kind: Service
metadata:
  name: bubblescan-head
spec:
  selector: { app: bubblescan-head }
  ports:
    - { name: temporal, port: 7233 }
    - { name: s3, port: 7070 }
    - { name: ui, port: 8233 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bubblescan-head
spec:
  serviceName: bubblescan-head
  replicas: 1
  selector:
    matchLabels: { app: bubblescan-head }
  template:
    metadata:
      labels: { app: bubblescan-head }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: head
          image: bubblescan # push the image of `make image`, and name it here
          command: [bubblescan-head]
          args: [--dir=/data, --listen=0.0.0.0, --advertise=bubblescan-head, --temporal-port=7233, --s3-port=7070, --ui-port=8233]
          readinessProbe:
            tcpSocket: { port: 7233 }
          resources:
            requests: { cpu: "2", memory: 2Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
        # The image has no shell. This container can show cluster.env, for the workers' secret.
        - name: reader
          image: busybox
          # As process 1, sleep alone would ignore SIGTERM, and hold up each stop of the pod.
          command: [sh, -c, "trap 'exit 0' TERM; sleep infinity & wait"]
          securityContext: { runAsUser: 65532 }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Ti }
