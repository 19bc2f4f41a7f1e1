using System.Net;
using System.Text.Json;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Meters;

internal sealed class PolledMeter(MeterSource source, NetworkCredential? user) : IMeterTransport
{
    private readonly OutgoingHttp _http = OutgoingHttp.ForMeter(new Uri(source.Url, "/"), user);
    private readonly PeriodicTimer _timer = new(TimeSpan.FromSeconds(source.Seconds));
    private bool _hasPolled;

    public async Task<JsonElement> NextAsync(CancellationToken cancellation)
    {
        if (_hasPolled)
        {
            await _timer.WaitForNextTickAsync(cancellation);
        }

        _hasPolled = true;
        return (await _http.GetAsync(source.PollUrl, cancellation)).Json();
    }

    public void Dispose()
    {
        _timer.Dispose();
        _http.Dispose();
    }
}
