# A head and its workers on one machine. See docs/cluster.md.
services:
  head:
    image: ${BUBBLESCAN_IMAGE:-bubblescan}
    entrypoint: bubblescan-head
    command: --dir /data --listen 0.0.0.0 --advertise head --temporal-port 7233 --s3-port 7070 --ui-port 8233
    ports:
      - 127.0.0.1:${TEMPORAL_PORT:-7233}:7233
      - 127.0.0.1:${S3_PORT:-7070}:7070
      - 127.0.0.1:${UI_PORT:-8233}:8233
    volumes:
      - state:/data
    restart: unless-stopped

  worker:
    image: ${BUBBLESCAN_IMAGE:-bubblescan}
    command: [worker, --cluster, /data/cluster.env, --share, "${BUBBLESCAN_SHARE:-/srv/beamtime}"]
    volumes:
      - state:/data:ro
      # The frames, at the path that they have on this machine. The user 65532 must be able to read them.
      - ${BUBBLESCAN_SHARE:-/srv/beamtime}:${BUBBLESCAN_SHARE:-/srv/beamtime}:ro
    # It is restarted until the head has written cluster.env.
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  state:
