<?php
// A Kodester client that installs a license on a domain, and takes it off again. Needs PHP 8 with cURL.
//
// KODESTER_API_KEY       from: seatledger credential create --kind kodester
// KODESTER_PRODUCT_ID    the product's number
// KODESTER_LICENSE_KEY   from: seatledger license issue
// KODESTER_PURCHASE_CODE the same license's purchase code
// KODESTER_URL           default http://127.0.0.1:8080/v1
// KODESTER_DOMAIN        default shop.example.com

declare(strict_types=1);

function stop(string $message): void
{
    fwrite(STDERR, "$message\n");
    exit(1);
}

function setting(string $name, string $default = ''): string
{
    return getenv("KODESTER_$name") ?: $default ?: stop("set KODESTER_$name");
}

/** Returns the HTTP status and the decoded answer. A refusal is an answer too. */
function call(string $method, string $path, array $fields): array
{
    $url = rtrim(setting('URL', 'http://127.0.0.1:8080/v1'), '/') . "/$path";
    $request = curl_init($method === 'GET' ? $url . '?' . http_build_query($fields) : $url);
    curl_setopt($request, CURLOPT_CUSTOMREQUEST, $method);
    curl_setopt($request, CURLOPT_RETURNTRANSFER, true);
    curl_setopt($request, CURLOPT_TIMEOUT, 20);
    $headers = ['Authorization: Bearer ' . setting('API_KEY')];
    if ($method !== 'GET') {
        $headers[] = 'Content-Type: application/json';
        curl_setopt($request, CURLOPT_POSTFIELDS, json_encode($fields));
    }
    curl_setopt($request, CURLOPT_HTTPHEADER, $headers);
    $body = curl_exec($request);
    if ($body === false) {
        // A real product would keep running on its last good answer for some days, as after a 429 or a 5xx.
        stop('cannot reach the server: ' . curl_error($request));
    }
    return [curl_getinfo($request, CURLINFO_RESPONSE_CODE), json_decode($body, true)];
}

/** Returns the answer's data, and stops unless the answer is a success or else the given error. */
function expect(string $step, array $result, string $wanted = 'success'): array
{
    [$status, $answer] = $result;
    if (($answer['error_code'] ?? $answer['status'] ?? null) !== $wanted) {
        stop("$step: wanted $wanted, got HTTP $status with " . json_encode($answer));
    }
    echo "$step: $wanted\n";
    return $answer['data'] ?? [];
}

$site = ['product_id' => setting('PRODUCT_ID'), 'domain' => setting('DOMAIN', 'shop.example.com')];
$byKey = ['license_key' => setting('LICENSE_KEY')] + $site;
$purchase = ['purchase_code' => setting('PURCHASE_CODE')];

// Before the download.
expect('check purchase', call('POST', 'purchase/check', $purchase));
$sold = expect('verify purchase', call('GET', 'purchase/verify', $purchase));
echo "  {$sold['product_name']}, {$sold['license_type']} license\n";

// At installation. From here on the product needs to keep only the token.
expect('verify', call('GET', 'license/verify', $byKey));
$seat = expect('activate', call('POST', 'license/activate', $byKey + ['version' => '1.0.0']));
echo "  {$seat['activated_domain']}, {$seat['remaining_activations']} left\n";
$byToken = ['activation_token' => $seat['activation_token']] + $site;

// Now and then. A copy of the installation on another domain fails.
expect('verify by token', call('POST', 'license/verify', $byToken));
expect('verify a copy', call('POST', 'license/verify', ['domain' => 'copy.example.com'] + $byToken), 'DOMAIN_MISMATCH');
foreach (expect('info', call('GET', 'license/info', $byKey))['installations'] as $installation) {
    echo "  {$installation['domain']} runs {$installation['version']}\n";
}

// Before a move.
expect('deactivate', call('DELETE', 'license/deactivate', $byToken));
expect('verify again', call('POST', 'license/verify', $byToken), 'LICENSE_NOT_FOUND');
