#!/bin/sh
# A Kiwicodes client that takes one license through its life. It needs curl and openssl.
#
# KIWICODES_API_KEY, KIWICODES_SECRET   from: seatledger credential create --kind kiwicodes
# KIWICODES_URL                         default http://127.0.0.1:8080/api
# KIWICODES_PRODUCT                     default my-app
# KIWICODES_LICENSE_KEY                 the key to create; default a random one
# KIWICODES_DEVICE                      default example-device
#
# openssl takes the secret as an argument, which other users of the machine can see.
set -eu

: "${KIWICODES_API_KEY:?set it}" "${KIWICODES_SECRET:?set it}"
url=${KIWICODES_URL:-http://127.0.0.1:8080/api}
product=${KIWICODES_PRODUCT:-my-app}
key=${KIWICODES_LICENSE_KEY:-SH-$(openssl rand -hex 8)}
device=${KIWICODES_DEVICE:-example-device}

# call PATH CURL_OPTION...: sends a signed request, and sets $status and $answer.
call() {
  path=$1
  shift
  # Day and month must be in English, whatever the locale.
  now=$(LC_ALL=C date -u '+%a, %d %b %Y %T GMT')
  mac=$(printf 'kiwicodes-license\ndate: %s' "$now" | openssl dgst -binary -sha256 -hmac "$KIWICODES_SECRET" | openssl base64 -A)
  authorization=$(printf 'algorithm="hmac-sha256",headers="date",signature="%s",apikey="%s"' "$mac" "$KIWICODES_API_KEY")
  reply=$(curl --silent --show-error --max-time 20 --write-out ' %{http_code}' \
    --header "Date: $now" --header "Authorization: $authorization" "$@" "${url%/}/v2/$path")
  status=${reply##* } answer=${reply% *}
}

# send METHOD PATH JSON
send() { call "$2" --request "$1" --header 'Content-Type: application/json' --data-binary "$3"; }

check() {
  call license/check --get --data-urlencode "licenseKey=$key" --data-urlencode "productCode=$product" --data-urlencode "hardwareId=$device"
}

# expect STEP PAIR...: exits unless the last answer was HTTP 200 and holds each "name":value pair.
expect() {
  step=$1
  shift
  for pair; do
    case "$status $answer" in
    "200 "*"$pair"[,\}]*) ;;
    *)
      printf '%s: wanted HTTP 200 with %s, got HTTP %s with %s\n' "$step" "$pair" "$status" "$answer" >&2
      exit 1
      ;;
    esac
  done
  echo "$step: ok"
}

quote() { printf '"%s"' "$(printf '%s' "$1" | sed 's/[\\"]/\\&/g')"; }

subscription="\"productName\":$(quote "$product"),\"actKey\":$(quote "$key")"
terms='"numberOfLicenses":2,"isFloating":true,"fullName":"Test Buyer","email":"buyer@example.com"'
seat="\"licenseKey\":$(quote "$key"),\"hardwareId\":$(quote "$device")"

send POST subscriptions/create "[{$subscription,$terms}]"
expect create '"count":1'

send POST license/activate "{$seat,\"productCode\":$(quote "$product")}"
expect activate '"status":"Active"' '"currentSeats":1' '"maxSeats":2'

check
expect check '"status":"Active"' '"isFloating":true'

send POST license/heartbeat "{$seat}"
expect heartbeat '"status":"OK"'

send PUT subscriptions/update "{$subscription,\"numberOfLicenses\":4}"
expect update "\"actKey\":$(quote "$key")"

send POST license/deactivate "{$seat}"
expect deactivate '"status":"Deactivated"' '"currentSeats":0'

check
expect 'check again' '"status":"Inactive"' '"maxSeats":4'
