apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: evenhand
spec:
  scaleTargetRef: {name: evenhand}
  # Never zero: the workers create the consumer that KEDA reads, and report the
  # backlog that the alerts watch.
  minReplicaCount: 2
  maxReplicaCount: 10
  pollingInterval: 10
  triggers:
    - type: nats-jetstream
      metadata:
        # The headless service: KEDA asks the consumer's leader by its pod name.
        natsServerMonitoringEndpoint: nats-headless.nats.svc.cluster.local:8222
        # As in deploy/nats. A server without accounts has "$G".
        account: EVENHAND
        stream: EVENHAND_BATCHES
        consumer: workers
        # Batches for each worker, waiting or being solved.
        lagThreshold: "100"
