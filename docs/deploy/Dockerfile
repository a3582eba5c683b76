# Untested. From the top of the checkout: docker build -f docs/deploy/Dockerfile .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make build

# PostgreSQL's image brings the private database, and the tools that backup and restore need.
FROM postgres:15
RUN install -d -o postgres -g postgres -m 700 /var/lib/seatledger
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/seatledger /usr/local/bin/
USER postgres
ENV SEATLEDGER_DATA_DIR=/var/lib/seatledger SEATLEDGER_LISTEN=0.0.0.0:8080
VOLUME /var/lib/seatledger
EXPOSE 8080
STOPSIGNAL SIGTERM
ENTRYPOINT ["seatledger"]
CMD ["serve"]
