x-every-operation:
  tags: [Kodester]
  security: [{KodesterKey: []}]
  responses:
    "400":
      description: A parameter is missing or wrong, or the call did not come over HTTPS.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "401":
      description: The API key is missing or wrong.
      headers:
        WWW-Authenticate: {$ref: "#/components/headers/WWWAuthenticate"}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "404":
      description: The license is unknown, suspended, expired or revoked.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "413":
      description: The body is too large.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "429":
      description: The API key has made too many calls this minute.
      headers:
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "500":
      description: The server is at fault.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    "503":
      description: The database is down or read-only, or the server is too busy.
      headers:
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}

paths:
  /v1/license/verify:
    get:
      operationId: kodesterVerify
      summary: Ask whether a license is good
      parameters:
        - $ref: "#/components/parameters/KodesterLicenseKey"
        - $ref: "#/components/parameters/KodesterToken"
        - $ref: "#/components/parameters/KodesterRequiredProduct"
        - $ref: "#/components/parameters/KodesterDomain"
      responses: &verify
        "200":
          description: It is good.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterLicenseAnswer"}
        "403": {$ref: "#/components/responses/KodesterMismatch"}
        "410": {$ref: "#/components/responses/KodesterRefunded"}
    post:
      operationId: kodesterVerifyByPost
      summary: Ask whether a license is good, with the parameters in the body
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/KodesterVerification"}
          application/x-www-form-urlencoded:
            schema: {$ref: "#/components/schemas/KodesterVerification"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/KodesterVerification"}
      responses: *verify
  /v1/license/activate:
    post:
      operationId: kodesterActivate
      summary: Give a domain a seat
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/KodesterActivation"}
          application/x-www-form-urlencoded:
            schema: {$ref: "#/components/schemas/KodesterActivation"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/KodesterActivation"}
      responses:
        "200":
          description: The domain holds a seat.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterActivationAnswer"}
        "403":
          description: No seat is free, or the domain may not have one.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterLimitError"}
        "410": {$ref: "#/components/responses/KodesterRefunded"}
  /v1/license/deactivate:
    delete:
      operationId: kodesterDeactivate
      summary: Free a domain's seat
      description: Needs a key and a domain, or a token. The parameters may also come in a body, as for a `POST`.
      parameters:
        - $ref: "#/components/parameters/KodesterLicenseKey"
        - $ref: "#/components/parameters/KodesterToken"
        - $ref: "#/components/parameters/KodesterProduct"
        - $ref: "#/components/parameters/KodesterDomain"
      responses:
        "200":
          description: The seat is free.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterDeactivationAnswer"}
        "403": {$ref: "#/components/responses/KodesterMismatch"}
        "410": {$ref: "#/components/responses/KodesterRefunded"}
  /v1/license/info:
    get:
      operationId: kodesterInfo
      summary: Describe a license and its installations
      parameters:
        - $ref: "#/components/parameters/KodesterLicenseKey"
        - $ref: "#/components/parameters/KodesterToken"
        - $ref: "#/components/parameters/KodesterProduct"
        - $ref: "#/components/parameters/KodesterDomain"
      responses: &info
        "200":
          description: The license, even if it was refunded.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterInfoAnswer"}
        "403": {$ref: "#/components/responses/KodesterMismatch"}
    post:
      operationId: kodesterInfoByPost
      summary: Describe a license and its installations, with the parameters in the body
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/KodesterLookup"}
          application/x-www-form-urlencoded:
            schema: {$ref: "#/components/schemas/KodesterLookup"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/KodesterLookup"}
      responses: *info
  /v1/purchase/verify:
    get:
      operationId: kodesterVerifyPurchase
      summary: Describe a purchase
      parameters:
        - $ref: "#/components/parameters/KodesterPurchaseCode"
        - $ref: "#/components/parameters/KodesterProduct"
      responses: &verifyPurchase
        "200":
          description: The purchase is good.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterPurchaseAnswer"}
        "410": {$ref: "#/components/responses/KodesterRefunded"}
    post:
      operationId: kodesterVerifyPurchaseByPost
      summary: Describe a purchase, with the parameters in the body
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
          application/x-www-form-urlencoded:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
      responses: *verifyPurchase
  /v1/purchase/check:
    get:
      operationId: kodesterCheckPurchase
      summary: Ask whether a purchase is good
      parameters:
        - $ref: "#/components/parameters/KodesterPurchaseCode"
        - $ref: "#/components/parameters/KodesterProduct"
      responses: &checkPurchase
        "200":
          description: It is good. Neither the key nor the buyer is shown.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KodesterPurchaseCheckAnswer"}
        "410": {$ref: "#/components/responses/KodesterRefunded"}
    post:
      operationId: kodesterCheckPurchaseByPost
      summary: Ask whether a purchase is good, with the parameters in the body
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
          application/x-www-form-urlencoded:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/KodesterPurchaseLookup"}
      responses: *checkPurchase

components:
  securitySchemes:
    KodesterKey:
      description: The `api_key` of a credential of kind `kodester`.
      type: http
      scheme: bearer

  parameters:
    KodesterLicenseKey:
      name: license_key
      in: query
      description: A license key or an activation token. Needed unless `activation_token` is given.
      schema: {type: string}
    KodesterToken:
      name: activation_token
      in: query
      description: Stands in for the key, on its own domain.
      schema: {type: string}
    KodesterProduct:
      name: product_id
      in: query
      description: The product's `number`.
      schema: {type: integer, format: int64, minimum: 1}
    KodesterRequiredProduct:
      name: product_id
      in: query
      required: true
      description: The product's `number`.
      schema: {type: integer, format: int64, minimum: 1}
    KodesterDomain:
      name: domain
      in: query
      schema: {type: string}
    KodesterPurchaseCode:
      name: purchase_code
      in: query
      required: true
      schema: {type: string}

  responses:
    KodesterMismatch:
      description: The license or the token is not good on this domain.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}
    KodesterRefunded:
      description: The license was refunded.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/KodesterError"}

  schemas:
    KodesterLookup:
      description: Needs `license_key` or `activation_token`.
      type: object
      properties: &lookup
        license_key:
          description: A license key or an activation token.
          type: string
        activation_token: {type: string}
        product_id:
          description: The product's `number`.
          type: integer
          format: int64
          minimum: 1
        domain: {type: string}
    KodesterVerification:
      description: Needs `license_key` or `activation_token`.
      type: object
      required: [product_id]
      properties: *lookup
    KodesterActivation:
      description: Needs `license_key` or `activation_token`.
      type: object
      required: [product_id, domain]
      properties:
        <<: *lookup
        version:
          description: The version of the installed software.
          type: string
    KodesterPurchaseLookup:
      type: object
      required: [purchase_code]
      properties:
        purchase_code: {type: string}
        product_id: {type: integer, format: int64, minimum: 1}
    KodesterSeats:
      type: object
      required: [activated_domains, activation_limit, activation_count]
      properties:
        activated_domains: {type: array, items: {type: string}}
        activation_limit: {type: integer}
        activation_count: {type: integer}
    KodesterLicense:
      allOf:
        - type: object
          required: [valid, license_key, license_type, product_id, product_name, buyer_id, buyer_name, purchase_date, support_expires,
            is_refunded]
          properties:
            valid: {type: boolean}
            license_key: {type: string}
            license_type:
              description: The license's label, by default `regular`.
              type: string
            product_id: {type: integer, format: int64}
            product_name: {type: string}
            buyer_id:
              description: The customer's `number`.
              type: integer
              format: int64
              nullable: true
            buyer_name: {type: string, nullable: true}
            purchase_date: {type: string, format: date-time}
            support_expires: {type: string, format: date-time, nullable: true}
            is_refunded: {type: boolean}
        - $ref: "#/components/schemas/KodesterSeats"
    KodesterInfo:
      allOf:
        - $ref: "#/components/schemas/KodesterLicense"
        - type: object
          required: [installations]
          properties:
            installations: {type: array, items: {$ref: "#/components/schemas/KodesterInstallation"}}
    KodesterInstallation:
      type: object
      required: [domain, version, activated_at]
      properties:
        domain: {type: string}
        version: {type: string, nullable: true}
        activated_at: {type: string, format: date-time}
    KodesterPurchase:
      allOf:
        - $ref: "#/components/schemas/KodesterLicense"
        - type: object
          required: [purchase_code]
          properties:
            purchase_code: {type: string}
    KodesterPurchaseCheck:
      type: object
      required: [valid, purchase_code, product_id, is_refunded, is_disputed]
      properties:
        valid: {type: boolean}
        purchase_code: {type: string}
        product_id: {type: integer, format: int64}
        is_refunded: {type: boolean}
        is_disputed: {type: boolean}
    KodesterActivated:
      type: object
      required: [activation_token, activated_domain, activation_count, activation_limit, remaining_activations]
      properties:
        activation_token: {type: string}
        activated_domain: {type: string}
        activation_count: {type: integer}
        activation_limit: {type: integer}
        remaining_activations: {type: integer}
    KodesterDeactivated:
      type: object
      required: [deactivated_domain, activation_count, activation_limit, remaining_activations]
      properties:
        deactivated_domain: {type: string}
        activation_count: {type: integer}
        activation_limit: {type: integer}
        remaining_activations: {type: integer}
    KodesterSuccess: {type: string, enum: [success]}
    KodesterLicenseAnswer:
      type: object
      required: [status, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        data: {$ref: "#/components/schemas/KodesterLicense"}
    KodesterInfoAnswer:
      type: object
      required: [status, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        data: {$ref: "#/components/schemas/KodesterInfo"}
    KodesterPurchaseAnswer:
      type: object
      required: [status, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        data: {$ref: "#/components/schemas/KodesterPurchase"}
    KodesterPurchaseCheckAnswer:
      type: object
      required: [status, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        data: {$ref: "#/components/schemas/KodesterPurchaseCheck"}
    KodesterActivationAnswer:
      type: object
      required: [status, message, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        message: {type: string}
        data: {$ref: "#/components/schemas/KodesterActivated"}
    KodesterDeactivationAnswer:
      type: object
      required: [status, message, data]
      properties:
        status: {$ref: "#/components/schemas/KodesterSuccess"}
        message: {type: string}
        data: {$ref: "#/components/schemas/KodesterDeactivated"}
    KodesterError:
      type: object
      required: [status, message, error_code]
      properties:
        status: {type: string, enum: [error]}
        message: {type: string}
        error_code:
          type: string
          enum: [BAD_REQUEST, UNAUTHORIZED, ACTIVATION_LIMIT_EXCEEDED, DOMAIN_MISMATCH, LICENSE_NOT_FOUND, LICENSE_REFUNDED,
            RATE_LIMIT_EXCEEDED, SERVER_ERROR]
    KodesterLimitError:
      description: With `ACTIVATION_LIMIT_EXCEEDED`, `data` tells who holds the seats.
      allOf:
        - $ref: "#/components/schemas/KodesterError"
        - type: object
          properties:
            data: {$ref: "#/components/schemas/KodesterSeats"}
