// An iPEK client that uses only the .NET class library. It activates, checks and
// deactivates, and verifies the signature of each licenseXML that it is given.
//
//   mcs -r:System.Net.Http.dll -r:System.Security.dll Ipek.cs && mono Ipek.exe
//
//   IPEK_URL                  such as http://127.0.0.1:8080/licensing/api
//   IPEK_SECRET               the credential's secret
//   IPEK_SERVER_PUBLIC_KEY    server_public_key_xml or server_public_key_csp
//   IPEK_CLIENT_PRIVATE_KEY   client_private_key_xml or client_private_key_csp
//   IPEK_ACTIVATION_CODE      a license key
//   IPEK_HARDWARE_ID          a GUID
//   IPEK_ENCODING             utf-8 (the default) or utf-16
//   IPEK_LICENSE_FILE         where to keep the license, if anywhere
//
// "mono Ipek.exe verify" only verifies that file, as an app would while offline.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Net.Http;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Security.Cryptography.Xml;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml;

static class Ipek {
    const string ClientId = "IPEK";
    static readonly Guid Session = Guid.NewGuid();
    static readonly HttpClient Http = new HttpClient();
    static Encoding encoding;
    static RSACryptoServiceProvider serverKey, clientKey;
    static TimeSpan clockOffset;

    static string Setting(string name, string fallback = null) {
        var value = Environment.GetEnvironmentVariable("IPEK_" + name) ?? fallback;
        if (value == null) throw new ArgumentException("set IPEK_" + name);
        return value;
    }

    static RSACryptoServiceProvider LoadKey(string text) {
        var rsa = new RSACryptoServiceProvider();
        if (text.StartsWith("<", StringComparison.Ordinal)) rsa.FromXmlString(text);
        else rsa.ImportCspBlob(Convert.FromBase64String(text));
        return rsa;
    }

    static string Wrap(byte[] secret) {
        return Convert.ToBase64String(serverKey.Encrypt(encoding.GetBytes(Convert.ToBase64String(secret)), true));
    }

    static byte[] Unwrap(string part) {
        return Convert.FromBase64String(encoding.GetString(clientKey.Decrypt(Convert.FromBase64String(part), true)));
    }

    static string Seal(string json) {
        using (var aes = Aes.Create()) {
            var body = encoding.GetBytes(json);
            body = aes.CreateEncryptor().TransformFinalBlock(body, 0, body.Length);
            return Wrap(aes.IV) + "|" + Wrap(aes.Key) + "|" + Convert.ToBase64String(body);
        }
    }

    static string Open(string envelope) {
        var parts = envelope.Split('|');
        using (var aes = Aes.Create()) {
            var body = Convert.FromBase64String(parts[2]);
            return encoding.GetString(aes.CreateDecryptor(Unwrap(parts[1]), Unwrap(parts[0])).TransformFinalBlock(body, 0, body.Length));
        }
    }

    // These two are enough for this protocol's flat objects. An app would use its JSON library.
    static string Quote(string text) {
        return "\"" + Regex.Replace(text, @"[""\\\x00-\x1f]", m => "\\u" + ((int)m.Value[0]).ToString("x4")) + "\"";
    }

    static Dictionary<string, string> ReadJson(string json) {
        var fields = new Dictionary<string, string>();
        foreach (Match m in Regex.Matches(json, @"""(\w+)"":(?:""((?:[^""\\]|\\.)*)""|([0-9.]+))"))
            fields[m.Groups[1].Value] = Regex.Unescape(m.Groups[2].Value) + m.Groups[3].Value;
        return fields;
    }

    // A request is refused if its Date is 15 minutes off, so the client goes by the server's clock.
    static void SynchronizeClock() {
        var answer = Http.GetAsync(Setting("URL") + "/webapi/Status/Get").Result.EnsureSuccessStatusCode();
        clockOffset = answer.Headers.Date.Value - DateTimeOffset.UtcNow;
    }

    static Dictionary<string, string> Call(string operation, string type, string argument) {
        var requestId = Guid.NewGuid().ToString();
        var json = "{\"version\":\"1.0\",\"requestId\":" + Quote(requestId) + ",\"sessionId\":" + Quote(Session.ToString())
            + ",\"hardwareId\":" + Quote(Setting("HARDWARE_ID")) + ",\"type\":" + Quote(type) + "," + argument
            + ",\"localTime\":" + Quote(DateTimeOffset.Now.ToString("yyyy.MM.dd HH:mm:ss zzz", CultureInfo.InvariantCulture))
            + ",\"email\":\"user@example.com\"}";

        var now = DateTimeOffset.UtcNow + clockOffset;
        var token = Guid.NewGuid().ToString();
        var signed = string.Join("\n", "POST", now.ToString("r"), token, ClientId, "ipek/" + operation);
        var request = new HttpRequestMessage(HttpMethod.Post, Setting("URL") + "/ipek/" + operation);
        request.Headers.Date = now;
        using (var mac = new HMACSHA256(Encoding.UTF8.GetBytes(Setting("SECRET"))))
            request.Headers.Authorization = new AuthenticationHeaderValue("WincanLicenseService",
                Convert.ToBase64String(mac.ComputeHash(Encoding.UTF8.GetBytes(signed))));
        request.Headers.Add("X-WinCanLicenseService-MessageToken", token);
        request.Headers.Add("X-WinCanLicenseService-ClientId", ClientId);
        request.Content = new StringContent(Seal(json), Encoding.UTF8, "application/ipek-" + operation[0] + "lic");

        var response = Http.SendAsync(request).Result;
        if (!response.IsSuccessStatusCode) throw new IOException(operation + ": HTTP " + (int)response.StatusCode);
        var answer = ReadJson(Open(response.Content.ReadAsStringAsync().Result));
        if (answer["status"] != "OK") throw new IOException(operation + ": " + answer["errorReason"] + ": " + answer["errorDetails"]);
        if (answer["requestId"] != requestId) throw new IOException(operation + ": the answer is to another request");
        return answer;
    }

    // An app goes on to compare HardwareId with its own, and ExpiresAt with the time.
    static XmlElement Verify(string licenseXml) {
        // White space is part of what was signed.
        var document = new XmlDocument { PreserveWhitespace = true, XmlResolver = null };
        document.LoadXml(licenseXml);
        var signature = new SignedXml(document);
        signature.LoadXml(document.DocumentElement["Signature", SignedXml.XmlDsigNamespaceUrl]);
        var references = signature.SignedInfo.References;
        var coversAll = references.Count == 1 && ((Reference)references[0]).Uri == "";
        if (!coversAll || !signature.CheckSignature(serverKey)) throw new CryptographicException("the license is not genuine");
        return document.DocumentElement;
    }

    static void Run() {
        encoding = Encoding.GetEncoding(Setting("ENCODING", "utf-8"));
        clientKey = LoadKey(Setting("CLIENT_PRIVATE_KEY"));
        SynchronizeClock();

        var activated = Call("activate", "Activation", "\"activationCode\":" + Quote(Setting("ACTIVATION_CODE")));
        Verify(activated["licenseXML"]);
        if (Setting("LICENSE_FILE", "") != "") File.WriteAllText(Setting("LICENSE_FILE"), activated["licenseXML"]);
        Console.WriteLine("activate: license " + activated["licenseNumber"] + ", signature ok");

        var number = "\"licenseNumber\":" + activated["licenseNumber"];
        Verify(Call("check", "Check", number)["licenseXML"]);
        Console.WriteLine("check: signature ok");
        Console.WriteLine("deactivate: code " + Call("deactivate", "Deactivation", number)["activationCode"]);
    }

    static int Main(string[] args) {
        try {
            serverKey = LoadKey(Setting("SERVER_PUBLIC_KEY"));
            if (args.Length > 0 && args[0] == "verify") {
                Verify(File.ReadAllText(Setting("LICENSE_FILE")));
                Console.WriteLine("verify: signature ok");
            } else {
                Run();
            }
            return 0;
        } catch (Exception e) {
            Console.Error.WriteLine(e.GetBaseException().Message);
            return 1;
        }
    }
}
