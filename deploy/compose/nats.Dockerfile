# nats-server at the version in go.mod, which is the one the tests run against.
# Build it with `make images`.
FROM scratch

COPY --chown=65532:65532 empty /data
COPY nats-server /nats-server

USER 65532:65532
ENTRYPOINT ["/nats-server"]
