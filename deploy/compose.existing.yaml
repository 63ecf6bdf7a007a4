# Workers for an existing Temporal and MinIO, named in cluster.env beside this file:
#   docker compose -f compose.yaml -f compose.existing.yaml up -d
services:
  head:
    profiles: [unused]

  worker:
    command: [worker, --cluster, env, --share, "${BUBBLESCAN_SHARE:-/srv/beamtime}"]
    env_file: ${BUBBLESCAN_CLUSTER:-cluster.env}
