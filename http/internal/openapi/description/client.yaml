x-every-operation:
  tags: [Client]
  security: []
  responses:
    "500": {$ref: "#/components/responses/Fault"}
    "503": {$ref: "#/components/responses/Unavailable"}

paths:
  /ledger/v1/client/{tenant}/activate:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientActivate
      summary: Take a seat, or refresh the one held
      parameters:
        - $ref: "#/components/parameters/ClientIdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientActivation"}
      responses: &verdicts
        "200": {$ref: "#/components/responses/ClientGranted"}
        "404": {$ref: "#/components/responses/ClientUnknown"}
        "409": {$ref: "#/components/responses/ClientRefused"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Invalid"}
        "429": {$ref: "#/components/responses/TooMany"}
  /ledger/v1/client/{tenant}/check:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientCheck
      summary: Ask whether the device holds a good seat
      description: A known license is 200 even when the answer is no, so read `valid`.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientCheck"}
      responses:
        "200": {$ref: "#/components/responses/ClientGranted"}
        "404": {$ref: "#/components/responses/ClientUnknown"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Invalid"}
        "429": {$ref: "#/components/responses/TooMany"}
  /ledger/v1/client/{tenant}/heartbeat:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientHeartbeat
      summary: Extend a floating seat's lease
      description: It never revives a seat that has lapsed.
      parameters:
        - $ref: "#/components/parameters/ClientIdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientCall"}
      responses: *verdicts
  /ledger/v1/client/{tenant}/deactivate:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientDeactivate
      summary: Free the device's seat
      parameters:
        - $ref: "#/components/parameters/ClientIdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientCall"}
      responses: *verdicts
  /ledger/v1/client/{tenant}/consume:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientConsume
      summary: Use up some of a meter
      description: It takes the whole amount or none.
      parameters:
        - $ref: "#/components/parameters/ClientIdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientConsumption"}
      responses: *verdicts
  /ledger/v1/client/{tenant}/checkout:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientCheckout
      summary: Take a seat, and get an offline token
      parameters:
        - $ref: "#/components/parameters/ClientIdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientCheckout"}
      responses: *verdicts
  /ledger/v1/client/{tenant}/trial:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    post:
      operationId: clientTrial
      summary: Issue the device's trial of a product, and activate it
      description: Asking again gives the same license.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ClientTrial"}
      responses:
        <<: *verdicts
        "403": {$ref: "#/components/responses/Forbidden"}
  /ledger/v1/client/{tenant}/jwks.json:
    parameters:
      - $ref: "#/components/parameters/TenantSlug"
    get:
      operationId: getPublicKeys
      summary: Read the keys that verify answers and offline tokens
      responses:
        "200":
          description: The published keys, newest first.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/JWKS"}
        "404": {$ref: "#/components/responses/NotFound"}

components:
  parameters:
    ClientIdempotencyKey:
      name: Idempotency-Key
      in: header
      description: For 24 hours, a repeat gets the first outcome, even a refusal. It may have a new nonce.
      schema: {type: string, maxLength: 256}

  headers:
    SeatledgerSignature:
      description: Ed25519 over the nonce, a line feed and the body's bytes. Every `ClientAnswer` has one, and no problem does.
      schema: {type: string, format: byte}
    SeatledgerKeyId:
      description: The `kid` of the key that signed.
      schema: {type: string}

  responses:
    ClientGranted:
      description: The signed answer.
      headers: &signed
        Seatledger-Signature: {$ref: "#/components/headers/SeatledgerSignature"}
        Seatledger-Key-Id: {$ref: "#/components/headers/SeatledgerKeyId"}
        Idempotent-Replayed: {$ref: "#/components/headers/IdempotentReplayed"}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/ClientAnswer"}
    ClientRefused:
      description: A signed refusal, with its `reason`. A repeat whose first answer was erased with its customer is a problem.
      headers: *signed
      content: &answerOrProblem
        application/json:
          schema: {$ref: "#/components/schemas/ClientAnswer"}
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    ClientUnknown:
      description: A signed `unknown_license`, `unknown_meter` or `no_trial`. An unknown tenant is a problem.
      headers: *signed
      content: *answerOrProblem

  schemas:
    ClientQuestion:
      type: object
      required: [device]
      properties:
        device: {type: string, maxLength: 256}
        nonce:
          description: Fresh and random, so that an old answer cannot be played back.
          type: string
          pattern: "^[ -~]{0,256}$"
        key_id:
          description: The `kid` of the key that is to sign. Without it, the current key does.
          type: string
    ClientCall:
      allOf:
        - type: object
          required: [key]
          properties:
            key:
              description: The license key.
              type: string
            for_product:
              description: The slug of the app's product. Another product's key is `wrong_product`.
              type: string
            released_at:
              description: The app's release date or time. After the license's `support_expires_at` it is `version_not_covered`.
              type: string
        - $ref: "#/components/schemas/ClientQuestion"
    ClientCheck:
      allOf:
        - $ref: "#/components/schemas/ClientCall"
        - type: object
          properties:
            token:
              description: Adds an offline token to a yes, unless the license floats. It checks no seat out.
              type: boolean
    ClientActivation:
      allOf:
        - $ref: "#/components/schemas/ClientCall"
        - $ref: "#/components/schemas/DeviceDetails"
    ClientConsumption:
      allOf:
        - $ref: "#/components/schemas/ClientCall"
        - type: object
          required: [meter]
          properties:
            meter: {type: string}
            amount: {type: integer, format: int64, minimum: 1, maximum: 1000000000000, default: 1}
    ClientCheckout:
      allOf:
        - $ref: "#/components/schemas/ClientActivation"
        - type: object
          properties:
            seconds:
              description: How long the token lasts. The product's `offline_days` are the default and the most.
              type: integer
              format: int64
              minimum: 0
              maximum: 3153600000
    ClientTrial:
      allOf:
        - type: object
          required: [product]
          properties:
            product:
              description: A slug.
              type: string
        - $ref: "#/components/schemas/ClientQuestion"
        - $ref: "#/components/schemas/DeviceDetails"
    ClientReason:
      type: string
      enum: [unknown_license, unknown_meter, no_trial, refunded, revoked, suspended, expired, device_blacklisted, device_not_allowed,
        trial_used, no_seats_free, no_seat_held, meter_exhausted, offline_not_allowed, wrong_product, version_not_covered, placeholder_device]
    ClientAnswer:
      description: Verify the signature, then that `action`, `key` and `device` are what was asked.
      type: object
      required: [valid, action, device, at]
      properties:
        valid: {type: boolean}
        reason: {$ref: "#/components/schemas/ClientReason"}
        detail:
          description: The reason, for people.
          type: string
        action: {type: string, enum: [activate, check, heartbeat, deactivate, consume, checkout, trial]}
        key:
          description: The key that was asked about, or the trial's.
          type: string
        device: {type: string}
        nonce: {type: string}
        at: {type: string, format: date-time}
        license: {$ref: "#/components/schemas/ClientLicense"}
        seat: {$ref: "#/components/schemas/ClientSeat"}
        meter:
          description: For `consume`.
          type: string
        amount:
          description: For `consume`.
          type: integer
          format: int64
        token:
          description: An EdDSA JWT, for `checkout` and for a `check` that asked.
          type: string
        token_expires_at: {type: string, format: date-time}
    ClientLicense:
      type: object
      required: [id, product, status, max_seats, seats_used, floating, trial, tier, expires_at, good_until, in_grace, entitlements, meters,
        plan, test, support_expires_at]
      properties:
        id: {type: string, format: uuid}
        product: {$ref: "#/components/schemas/Slug"}
        status: {$ref: "#/components/schemas/LicenseStatus"}
        max_seats: {type: integer}
        seats_used: {type: integer}
        floating: {type: boolean}
        trial: {type: boolean}
        tier: {type: string, nullable: true}
        expires_at: {type: string, format: date-time, nullable: true}
        good_until:
          description: The expiry with its days of grace.
          type: string
          format: date-time
          nullable: true
        in_grace: {type: boolean}
        entitlements: {$ref: "#/components/schemas/Entitlements"}
        meters: {type: object, additionalProperties: {$ref: "#/components/schemas/Meter"}}
        plan:
          description: A slug.
          type: string
          nullable: true
        test:
          description: True if it was bought in Stripe's test mode.
          type: boolean
        support_expires_at: {type: string, format: date-time, nullable: true}
    ClientSeat:
      description: The seat that the device holds. Its lease is null if it does not lapse.
      type: object
      required: [activated_at, lease_seconds, lapses_at]
      properties:
        activated_at: {type: string, format: date-time}
        lease_seconds: {type: integer, nullable: true}
        lapses_at: {type: string, format: date-time, nullable: true}
    JWKS:
      type: object
      required: [keys]
      properties:
        keys: {type: array, items: {$ref: "#/components/schemas/JWK"}}
    JWK:
      type: object
      required: [kty, crv, x, kid, use, alg]
      properties:
        kty: {type: string, enum: [OKP]}
        crv: {type: string, enum: [Ed25519]}
        x:
          description: The public key in base64url.
          type: string
        kid: {type: string}
        use: {type: string, enum: [sig]}
        alg: {type: string, enum: [EdDSA]}
