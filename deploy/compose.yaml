# Three NATS nodes and any number of workers, on one machine.
#
#   make up              build the images and start, with two workers
#   make up WORKERS=5    change the number of workers
#   make down            stop; the volumes keep the decisions and ledgers
#
# The nodes ask for no password, so their ports are open on loopback only.

x-locked-down: &locked-down
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker itself answers for the services. The name of one that is down
  # should fail at once, and not be passed on to the site's name servers.
  dns: 127.0.0.1

x-nats: &nats
  <<: *locked-down
  image: ${NATS_IMAGE:-evenhand-nats:local}

services:
  nats-1:
    <<: *nats
    command: [--config, /etc/nats.conf, --name, nats-1]
    ports: ["127.0.0.1:${NATS_PORT_1:-4222}:4222"]
    volumes: ["nats-1:/data", "./compose/nats.conf:/etc/nats.conf:ro"]

  nats-2:
    <<: *nats
    command: [--config, /etc/nats.conf, --name, nats-2]
    ports: ["127.0.0.1:${NATS_PORT_2:-4223}:4222"]
    volumes: ["nats-2:/data", "./compose/nats.conf:/etc/nats.conf:ro"]

  nats-3:
    <<: *nats
    command: [--config, /etc/nats.conf, --name, nats-3]
    ports: ["127.0.0.1:${NATS_PORT_3:-4224}:4222"]
    volumes: ["nats-3:/data", "./compose/nats.conf:/etc/nats.conf:ro"]

  worker:
    <<: *locked-down
    image: ${EVENHAND_IMAGE:-evenhand:local}
    environment:
      NATS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
      EVENHAND_STREAM_REPLICAS: "3"
    # A worker waits for the broker by itself. This is for the way down: the
    # workers stop first, while they can still hand their batches back.
    depends_on: [nats-1, nats-2, nats-3]
    stop_grace_period: 15s

  # COMPOSE_PROFILES=web make up. Docker's own forwarding is the proxy here, and
  # has no TLS: put a real one in front before you open the port to others.
  web:
    <<: *locked-down
    profiles: [web]
    image: ${EVENHAND_IMAGE:-evenhand:local}
    command: [web, --listen, ":8000"]
    ports: ["127.0.0.1:${WEB_PORT:-8080}:8000"]
    environment:
      NATS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
      EVENHAND_WEB_URL: ${EVENHAND_WEB_URL:-http://127.0.0.1:8080}
      EVENHAND_WEB_BEHIND_PROXY: "true"
    depends_on: [nats-1, nats-2, nats-3]

volumes:
  nats-1:
  nats-2:
  nats-3:
