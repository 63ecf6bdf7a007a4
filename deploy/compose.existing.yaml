# Workers for an existing Temporal and MinIO:
#   docker compose -f compose.yaml -f compose.existing.yaml up -d
# This file's folder, or BUBBLESCAN_CLUSTER_DIR, holds cluster.env and any certificates that it names, such as
# AWS_CA_BUNDLE=ca.pem. BUBBLESCAN_CLUSTER names another file in that folder. The user 65532 must be able to read them.
services:
  head:
    profiles: [unused]

  worker:
    # The worker reads the file itself: as an env_file, Compose would expand a $ in a secret. The whole folder is
    # mounted, so that the worker sees new keys also after an editor has replaced the file.
    command:
      - worker
      - --cluster=${BUBBLESCAN_CLUSTER:-cluster.env}
      - --share=${BUBBLESCAN_SHARE:-/srv/beamtime}
    working_dir: /cluster
    volumes:
      - ${BUBBLESCAN_CLUSTER_DIR:-.}:/cluster:ro
