x-every-operation:
  tags: [Imports]
  security: [{TenantToken: []}]
  responses:
    "400": {$ref: "#/components/responses/BadRequest"}
    "401": {$ref: "#/components/responses/Unauthorized"}
    "500": {$ref: "#/components/responses/Fault"}
    "503": {$ref: "#/components/responses/Unavailable"}

paths:
  /ledger/v1/imports:
    post:
      operationId: importLicenses
      summary: Import licenses and their seats from a file
      x-least-role: support
      description: If any row is wrong, nothing is written. A repeat changes nothing.
      parameters:
        - name: product
          in: query
          description: The slug for rows that name no product. A tenant with one product needs none.
          schema: {type: string}
        - name: dry_run
          in: query
          description: Checks and reports, but writes nothing.
          schema: {type: boolean, default: false}
        - name: date_order
          in: query
          description: For dates that could be read in several ways.
          schema: {type: string, enum: [dmy, mdy, ymd]}
      requestBody:
        description: CSV, TSV or xlsx, of up to 64 MB. Its content tells which, and not its media type.
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary}
      responses:
        "200":
          description: What was done, or would be.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ImportReport"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422":
          description: The file or a parameter is wrong.
          content:
            application/problem+json:
              schema: {$ref: "#/components/schemas/ImportProblem"}

components:
  schemas:
    ImportReading:
      description: How the file was understood.
      type: object
      properties:
        format:
          description: For people.
          type: string
        columns: {type: array, items: {$ref: "#/components/schemas/ImportColumn"}}
    ImportColumn:
      type: object
      required: [header, field]
      properties:
        header: {type: string}
        field:
          type: string
          enum: [ignored, key, product, email, name, first_name, last_name, company, max_seats, expires_at, support_expires_at, floating,
            device_lock, fixed_devices, term_days, grace_days, trial, entitlements, meters, status, number, purchase_code, tier, license_type,
            note, user_data1, user_data2, device, devices, domain, domains, activation_token, user_name, computer_name, stripe_subscription]
        note:
          description: The order of its dates, or why it was passed over.
          type: string
    ImportReport:
      allOf:
        - type: object
          required: [dry_run, created, unchanged]
          properties:
            dry_run: {type: boolean}
            created: {type: integer}
            unchanged: {type: integer}
            preview:
              description: The first ten licenses of a dry run.
              type: array
              items: {$ref: "#/components/schemas/ImportPreview"}
        - $ref: "#/components/schemas/ImportReading"
    ImportPreview:
      description: A license as it was read. What is empty or false is left out.
      type: object
      required: [row, key, product, status, max_seats, customer, devices, seats_used]
      properties:
        row: {type: integer}
        key: {type: string}
        product: {$ref: "#/components/schemas/Slug"}
        number: {type: integer, format: int64}
        purchase_code: {type: string}
        status: {$ref: "#/components/schemas/LicenseStatus"}
        max_seats: {type: integer}
        floating: {type: boolean}
        device_lock: {type: boolean}
        fixed_devices: {type: boolean}
        expires_at: {type: string, format: date-time}
        term_days: {type: integer}
        grace_days: {type: integer}
        trial: {type: boolean}
        entitlements: {$ref: "#/components/schemas/Entitlements"}
        meters: {type: object, additionalProperties: {$ref: "#/components/schemas/MeterTerms"}}
        support_expires_at: {type: string, format: date-time}
        tier: {type: string}
        license_type: {type: string}
        note: {type: string}
        user_data1: {type: string}
        user_data2: {type: string}
        stripe_subscription: {type: string}
        customer: {$ref: "#/components/schemas/Contact"}
        devices:
          description: The first five.
          type: array
          items: {type: string}
        seats_used: {type: integer}
    ImportProblem:
      allOf:
        - $ref: "#/components/schemas/Problem"
        - type: object
          properties:
            errors:
              description: The first 100, if the file is at fault.
              type: array
              items: {$ref: "#/components/schemas/ImportError"}
            error_count: {type: integer}
        - $ref: "#/components/schemas/ImportReading"
    ImportError:
      type: object
      required: [row, column, cause]
      properties:
        row:
          description: As a spreadsheet numbers it, or 0 for the whole file.
          type: integer
        column:
          description: The header, or empty if no one column is at fault.
          type: string
        cause:
          description: For people.
          type: string
