# They start once the secret exists:
#   kubectl exec bubblescan-head-0 -c reader -- cat /data/cluster.env > cluster.env
#   kubectl create secret generic bubblescan-cluster --from-file=cluster.env
# For run --in-place, mount the frames at the path that the client sees, and add --share=THAT_PATH to args.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: bubblescan-worker
spec:
  replicas: 3
  selector:
    matchLabels: { app: bubblescan-worker }
  template:
    metadata:
      labels: { app: bubblescan-worker }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: worker
          image: bubblescan # as in head.yaml
          args: [worker, --cluster=/secret/cluster.env, --metrics=:9090]
          ports:
            - { name: metrics, containerPort: 9090 }
          resources:
            limits: { cpu: "8", memory: 1Gi } # the worker takes its jobs from these
          volumeMounts:
            - { name: cluster, mountPath: /secret, readOnly: true }
      volumes:
        - name: cluster
          secret: { secretName: bubblescan-cluster, defaultMode: 0440 }
