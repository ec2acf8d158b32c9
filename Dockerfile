# Two targets: `aiware` (the default) and `standalone`. See docs/operate/deploy.md.

# Any Debian image with Node 20 or later, and npm.
ARG BASE_IMAGE=node:22-bookworm-slim
ARG TOOLKIT_IMAGE=veritone/aiware-engine-toolkit
# A catalogue name or a Hugging Face id.
ARG MODEL=small
# Further models that a request may choose, with commas between.
ARG MODELS=
# `no` leaves out the speaker model.
ARG SPEAKERS=yes

FROM --platform=linux/amd64 ${BASE_IMAGE} AS system
ARG MODEL
ARG MODELS
ENV ENGINE_MODEL=${MODEL} \
    ENGINE_MODELS=${MODELS} \
    ENGINE_MODEL_DIR=/opt/chunkscribe/models \
    ENGINE_DATA_DIR=/var/lib/chunkscribe \
    VERITONE_WEBHOOK_READY=http://0.0.0.0:8080/ready \
    VERITONE_WEBHOOK_PROCESS=http://0.0.0.0:8080/process
WORKDIR /data
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates ffmpeg tini \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && rm -rf /usr/local/lib/node_modules /usr/local/include/node /opt/yarn-* \
      /usr/local/bin/npm /usr/local/bin/npx /usr/local/bin/corepack /usr/local/bin/yarn* \
    && useradd --uid 10001 --no-create-home --home-dir /tmp chunkscribe \
    && install -d -m 700 -o 10001 -g 10001 /var/lib/chunkscribe \
    && ln -s /opt/chunkscribe/dist/cli/main.js /usr/local/bin/chunkscribe

# Empty, unless `--build-context speaker-model=FOLDER` puts a folder with the speaker model's two files in its place.
FROM scratch AS speaker-model
WORKDIR /empty

FROM --platform=linux/amd64 ${BASE_IMAGE} AS build
COPY . /source
# The image holds what the npm package holds, less the packaged ffmpeg and other platforms' binaries.
RUN cd /source \
    && ONNXRUNTIME_NODE_INSTALL=skip npm ci --include=dev --no-audit \
    && npm pack \
    && mkdir /opt/chunkscribe \
    && tar -xzf chunkscribe-*.tgz --strip-components=1 -C /opt/chunkscribe \
    && chmod +x /opt/chunkscribe/dist/cli/main.js \
    && npm prune --omit=dev --ignore-scripts --no-audit \
    && rm -rf node_modules/@ffmpeg-installer node_modules/@libsql/*-musl \
    && find node_modules/onnxruntime-node/bin -type f \( -empty -o ! -path '*/linux/x64/*' \) -delete \
    && mv node_modules /opt/chunkscribe \
    && rm -rf /source /root/.npm
ARG MODEL
ARG MODELS
ARG HF_ENDPOINT
RUN --mount=type=secret,id=hf_token \
    HF_TOKEN="$(cat /run/secrets/hf_token 2>/dev/null)" ENGINE_MODEL_DIR=/opt/chunkscribe/models \
    ENGINE_MODEL="${MODEL}" ENGINE_MODELS="${MODELS}" /opt/chunkscribe/dist/cli/main.js models build
RUN for model in entities sentences sentiment; do \
      ENGINE_MODEL_DIR=/opt/chunkscribe/models /opt/chunkscribe/dist/cli/main.js models build "${model}" || exit 1; \
    done
ARG SPEAKERS
# Supplied files are put where a finished download would lie, so they meet the same hashes and the hub is not asked.
RUN --mount=type=bind,from=speaker-model,target=/supplied \
    if [ "${SPEAKERS}" = no ]; then exit 0; fi \
    && export ENGINE_MODEL_DIR=/opt/chunkscribe/models \
    && download="${ENGINE_MODEL_DIR}/.speakers.partial/download/model/diarization-community1" \
    && mkdir -p "${download}" \
    && find /supplied -maxdepth 1 -name '*.ort' -exec install -m 644 -t "${download}" {} + \
    && if ! /opt/chunkscribe/dist/cli/main.js models build speakers; then \
      echo 'The speaker model could not be added to the image. Either supply it, with' \
        '--build-context speaker-model=FOLDER, where FOLDER holds segmentation.ort and embedding.ort,' \
        'or leave it out, with --build-arg SPEAKERS=no. Without it, speakers are told apart by channel only.' >&2; \
      exit 1; \
    fi

FROM system AS engine
COPY --from=build /opt/chunkscribe /opt/chunkscribe
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001

FROM engine AS standalone
EXPOSE 8080
# The store. aiWARE's short-lived engines never open it, and would each leave a volume behind.
VOLUME /var/lib/chunkscribe
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["node", "-e", "fetch(process.env.VERITONE_WEBHOOK_READY).then(({ ok }) => process.exit(ok ? 0 : 1))"]
# Process 1 ignores a signal that it has no handler for, and must reap what a killed worker leaves.
# With -s, tini also works under another init, such as that of `docker run --init`.
ENTRYPOINT ["/usr/bin/tini", "-s", "--", "/usr/local/bin/chunkscribe"]
CMD ["serve"]

FROM --platform=linux/amd64 ${TOOLKIT_IMAGE} AS toolkit

FROM engine AS aiware
COPY --from=toolkit /opt/aiware/engine /opt/aiware/engine
COPY --chmod=644 manifest.json /var/manifest.json
ENTRYPOINT ["/opt/aiware/engine", "/usr/local/bin/chunkscribe", "serve"]
