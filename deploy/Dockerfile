# Built by `make image`, from the static programs in bin/.
FROM scratch
COPY bin/bubblescan bin/bubblescan-head /usr/local/bin/
# With no shell to make folders, copying a file into them is what gives them their owner.
COPY --chown=65532:65532 LICENSE /data/
COPY --chown=65532:65532 LICENSE /tmp/
ENV PATH=/usr/local/bin
USER 65532:65532
ENTRYPOINT ["bubblescan"]
