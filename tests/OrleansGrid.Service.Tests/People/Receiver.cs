using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using StandardWebhooks;

namespace OrleansGrid.Service.Tests.People;

/// <summary>The other end of a webhook. It checks each signature with the StandardWebhooks package.</summary>
internal sealed class Receiver : IAsyncDisposable
{
    public const string SecretPath = "/topic-that-is-a-password";

    private readonly LoopbackServer _server = new();
    private readonly ConcurrentQueue<(HeaderDictionary Headers, string Body, int Status)> _posts = new();
    private string _secret = "";

    public int Status { get; set; } = 204;

    public string Url => _server.Url + SecretPath;

    public string[] TriedIds => [.. _posts.Select(post => post.Headers["webhook-id"].ToString())];

    /// <summary>The bodies that it took.</summary>
    public string[] Taken
    {
        get
        {
            var posts = _posts.Where(post => post.Status < 300).ToList();
            posts.ForEach(post => new StandardWebhook(_secret).Verify(post.Body, post.Headers));
            return [.. posts.Select(post => post.Body)];
        }
    }

    public async Task<Receiver> ListenAsync(Api api, string id = "hook", string? format = null, string? account = null, params string[] events)
    {
        _server.Answer = async request =>
        {
            using var reader = new StreamReader(request.Body);
            int status = Status;
            _posts.Enqueue(
                (new HeaderDictionary(request.Headers.ToDictionary(StringComparer.OrdinalIgnoreCase)), await reader.ReadToEndAsync(), status)
            );
            return status == 302 ? Results.Redirect("/elsewhere") : Results.StatusCode(status);
        };
        await _server.StartAsync();
        _secret = (string)
            (
                await api.PutAsync(
                    $"/webhooks/{id}",
                    new
                    {
                        url = Url,
                        format,
                        account,
                        events,
                    }
                )
            )["secret"]!;
        return this;
    }

    public async Task<string[]> WaitForAsync(int count)
    {
        await Eventually.PassesAsync(() =>
        {
            Assert.Equal(count, Taken.Length);
            return Task.CompletedTask;
        });
        return Taken;
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}
