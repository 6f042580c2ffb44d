# The evenhand image: one static binary and the public CA certificates.
#
# Build it with `make images`, which compiles the binary and lays out the
# context. Nothing is pulled, so it also builds behind a closed firewall.
FROM scratch

COPY ca-certificates.crt /etc/ssl/certs/
# `serve --data /data` and `demo` need a folder that their user may write.
COPY --chown=65532:65532 empty /data
COPY --chown=65532:65532 empty /tmp
COPY evenhand /evenhand

USER 65532:65532
ENV EVENHAND_HTTP_ADDR=:8080
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=10s CMD ["/evenhand", "health"]

ENTRYPOINT ["/evenhand"]
CMD ["worker"]
