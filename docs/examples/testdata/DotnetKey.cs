// DotnetKey.exe PREFIX BITS has .NET generate a key, and export it to PREFIX.{public,private}.{xml,csp}.
using System.IO;
using System.Security.Cryptography;

static class DotnetKey {
    static void Main(string[] args) {
        var rsa = new RSACryptoServiceProvider(int.Parse(args[1]));
        foreach (var half in new[] { "public", "private" }) {
            File.WriteAllText(args[0] + "." + half + ".xml", rsa.ToXmlString(half == "private"));
            File.WriteAllBytes(args[0] + "." + half + ".csp", rsa.ExportCspBlob(half == "private"));
        }
    }
}
