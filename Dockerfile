# Any Debian image with Node 20.19 or later will do.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts
COPY tsconfig.json ./
COPY scripts/bundle.mjs scripts/
COPY src src
# The process may run as any user, whatever the umask of the checkout was.
RUN node scripts/bundle.mjs && chmod a+r package.json
COPY docker/omi-sync.sh omi-sync
# A checkout on Windows or a NAS can lose the executable bit.
RUN chmod 755 omi-sync

FROM ${BASE_IMAGE}
WORKDIR /app
# The libraries are bundled into dist/, with their licences.
COPY --from=build /app/dist dist
# It tells Node that dist/ holds ES modules.
COPY --from=build /app/package.json ./
COPY --from=build /app/omi-sync /usr/local/bin/omi-sync
# "container" tells the command that localhost is not the user's machine.
ENV NODE_ENV=production STATE_DIR=/app/state HTTP_HOST=0.0.0.0 container=oci
RUN mkdir state && chown 1000:1000 state
HEALTHCHECK --interval=1m --timeout=20s --start-period=5m CMD omi-sync status || exit 1
# There is no USER: omi-sync needs root to hand over the state folder, and gives it up before Node starts.
ENTRYPOINT ["omi-sync"]
CMD ["daemon"]
