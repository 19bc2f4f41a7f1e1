using OrleansGrid.Formats.Documents;

namespace OrleansGrid.Server.Http;

/// <summary>Reads the fields that say where the service is to call. The usual refusals would quote a secret.</summary>
internal static class OutgoingFields
{
    public static string? Secret(this JsonFields body, string key)
    {
        try
        {
            return body.Text(key);
        }
        catch (InvalidInputException)
        {
            throw new InvalidInputException(body.PathOf(key), $"{key} is not text in quotes");
        }
    }

    public static Uri? Url(this JsonFields body, string key)
    {
        if (body.Text(key) is not { } text)
        {
            return null;
        }

        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url) || url.Host.Length == 0)
        {
            string withoutSecrets = text[(text.LastIndexOf('@') + 1)..].Split('?')[0];
            throw new InvalidInputException(
                body.PathOf(key),
                $"{key} {Problems.Quote(withoutSecrets)} is not a whole address, such as https://host/path"
            );
        }

        return url;
    }
}
