using System.Security.Cryptography;
using System.Text;

namespace OrleansGrid.Grains.Outgoing;

/// <summary>Encrypts the passwords and tokens of outgoing calls, with a key that is in no storage or backup.</summary>
internal sealed class SecretBox(GridOptions options)
{
    public const string KeyVariable = "ORLEANSGRID_SECRETS_KEY";

    private const int KeyBytes = 32;
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    private readonly byte[][] _keys =
    [
        .. options.SecretKeys.Select(key =>
            HKDF.DeriveKey(HashAlgorithmName.SHA256, Encoding.UTF8.GetBytes(key), KeyBytes, info: [.. "orleansgrid secrets"u8])
        ),
    ];

    /// <summary>The nonce, the tag and the ciphertext of AES-256-GCM, in base 64.</summary>
    public string Seal(string secret)
    {
        byte[] plain = Encoding.UTF8.GetBytes(secret);
        byte[] box = new byte[NonceBytes + TagBytes + plain.Length];
        RandomNumberGenerator.Fill(box.AsSpan(0, NonceBytes));
        using var cipher = new AesGcm(_keys[0], TagBytes);
        cipher.Encrypt(box.AsSpan(0, NonceBytes), plain, box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes));
        return Convert.ToBase64String(box);
    }

    /// <exception cref="OutgoingException">No key of this silo's opens it.</exception>
    public string Open(string sealedSecret)
    {
        byte[] box = Convert.FromBase64String(sealedSecret);
        byte[] plain = new byte[box.Length - NonceBytes - TagBytes];
        foreach (byte[] key in _keys)
        {
            try
            {
                using var cipher = new AesGcm(key, TagBytes);
                cipher.Decrypt(box.AsSpan(0, NonceBytes), box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes), plain);
                return Encoding.UTF8.GetString(plain);
            }
            catch (AuthenticationTagMismatchException)
            {
                // It may be the next key's.
            }
        }

        throw new OutgoingException($"its secret was encrypted with another key; give this silo that key in {KeyVariable}, or set the secret again");
    }
}
