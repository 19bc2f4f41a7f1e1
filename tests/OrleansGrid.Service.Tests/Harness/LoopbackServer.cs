using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace OrleansGrid.Service.Tests.Harness;

/// <summary>An HTTP server for the service to call.</summary>
internal sealed class LoopbackServer : IAsyncDisposable
{
    private WebApplication _app = null!;
    private int _requests;

    public Func<HttpRequest, Task<IResult>> Answer { get; set; } = _ => Task.FromResult(Results.NotFound());

    public string Url => _app.Urls.First();

    public int Requests => _requests;

    public static Task<LoopbackServer> StartAsync(Func<HttpRequest, IResult> answer) =>
        new LoopbackServer { Answer = request => Task.FromResult(answer(request)) }.StartAsync();

    public async Task<LoopbackServer> StartAsync()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        _app = builder.Build();
        _app.Run(async context =>
        {
            Interlocked.Increment(ref _requests);
            await (await Answer(context.Request)).ExecuteAsync(context);
        });
        await _app.StartAsync();
        return this;
    }

    public Task StopAsync() => _app.StopAsync();

    public ValueTask DisposeAsync() => _app.DisposeAsync();
}
