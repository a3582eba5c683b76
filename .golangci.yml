version: "2"

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, forbidigo, misspell, nilnesserr, revive, unconvert, usestdlibvars]
  settings:
    misspell:
      ignore-rules: [cancelled]
    # The domain is pure: it is told the time, and is given its randomness.
    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|Tick)$
          msg: the domain has no clock
    # Imports run one way: cmd → http → commands → projections → eventstore, and all but eventstore may use domain.
    depguard:
      rules:
        domain:
          files: ["${base-path}/domain/**", "!$test"]
          list-mode: strict
          allow: [bytes, cmp, container/heap, crypto/sha256, crypto/subtle, encoding/hex, encoding/json, errors, fmt, iter, maps, math$, net/netip, net/url,
            reflect, regexp, slices, strconv, strings, time, unicode, golang.org/x/net/idna,
            github.com/seatledger/seatledger/internal/loaded, github.com/seatledger/seatledger/internal/protocols]
        eventstore:
          files: ["${base-path}/eventstore/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/domain, desc: the event store knows nothing about licenses}
            - {pkg: github.com/seatledger/seatledger/projections, desc: imports run one way}
        below-commands:
          files: ["${base-path}/eventstore/**", "${base-path}/projections/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/commands, desc: imports run one way}
        below-http:
          files: ["${base-path}/eventstore/**", "${base-path}/projections/**", "${base-path}/commands/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/http, desc: imports run one way}
            - {pkg: github.com/gin-gonic/gin, desc: HTTP belongs in http}
        http:
          files: ["${base-path}/http/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/eventstore, desc: http reads through projections}
            - {pkg: github.com/jackc/pgx, desc: http holds no SQL}
            - {pkg: database/sql, desc: http holds no SQL}
        internal:
          files: ["${base-path}/internal/**", "!${base-path}/internal/testing/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/eventstore, desc: internal lies below the other packages}
            - {pkg: github.com/seatledger/seatledger/projections, desc: internal lies below the other packages}
            - {pkg: github.com/seatledger/seatledger/commands, desc: internal lies below the other packages}
            - {pkg: github.com/seatledger/seatledger/http, desc: internal lies below the other packages}
        product:
          files: ["$all", "!${base-path}/internal/testing/**", "!${base-path}/cmd/seatbench/**", "!$test"]
          deny:
            - {pkg: github.com/seatledger/seatledger/internal/testing, desc: only tests and the benchmark use the test support}
  exclusions:
    rules:
      - linters: [forbidigo]
        path-except: ^domain/

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
  build-tags: [examples, browser, chaos, freeze, sdk]
