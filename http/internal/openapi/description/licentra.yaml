paths:
  /api/licenses/validate:
    post:
      operationId: licentraValidate
      summary: Ask whether a license is good
      description: The credential is in the body. On a license with `device_lock`, a validation takes a seat.
      tags: [Licentra]
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LicentraValidation"}
      responses:
        "200":
          description: The outcome, which may be a refusal.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraAnswer"}
        "400":
          description: A field is missing or wrong.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "401":
          description: The secret is not one of the app's.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "403":
          description: The product is suspended for using up its monthly validations.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "413":
          description: The body is too large.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "429":
          description: A limit for the minute or the month is reached.
          headers:
            Retry-After: {$ref: "#/components/headers/RetryAfter"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "500":
          description: The server is at fault.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}
        "503":
          description: The database is down or read-only, or the server is too busy.
          headers:
            Retry-After: {$ref: "#/components/headers/RetryAfter"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LicentraError"}

components:
  schemas:
    LicentraValidation:
      type: object
      required: [appId, apiSecret, licenseKey]
      properties:
        appId:
          description: The product's `app_id`.
          type: string
        apiSecret:
          description: The `secret` of a credential of kind `licentra`.
          type: string
        licenseKey: {type: string}
        hwid:
          description: The device. A license with `device_lock` needs it.
          type: string
          nullable: true
          maxLength: 256
    LicentraAnswer:
      type: object
      required: [success, data]
      properties:
        success:
          description: True for a refusal too.
          type: boolean
        data: {$ref: "#/components/schemas/LicentraOutcome"}
    LicentraOutcome:
      description: Has `license` if it is valid, and else `reason`.
      type: object
      required: [valid]
      properties:
        valid: {type: boolean}
        reason:
          type: string
          enum: [app_not_found, license_not_found, license_not_active, license_expired, hwid_required, hwid_mismatch, hwid_limit_reached]
        license: {$ref: "#/components/schemas/LicentraLicense"}
    LicentraLicense:
      type: object
      required: [id, key, note, status, expiryDate, hwidLocked, hwidLimit, hwids, createdAt, updatedAt]
      properties:
        id: {type: string, pattern: "^[0-9a-f]{24}$"}
        key: {type: string}
        note: {type: string}
        status: {type: string, enum: [active]}
        expiryDate: {type: string, format: date-time, nullable: true}
        hwidLocked: {type: boolean}
        hwidLimit: {type: integer}
        hwids: {type: array, items: {type: string}}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
    LicentraError:
      type: object
      required: [success, message]
      properties:
        success:
          description: Always false.
          type: boolean
        message: {type: string}
