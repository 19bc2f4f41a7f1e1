using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.DemandResponse;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>Caps the fuse, at once or ahead, and sometimes takes that back. It does so over OpenADR, or has the caretaker call the cap.</summary>
internal sealed class Utility(Garage garage, Random random) : IActor, IAsyncDisposable
{
    private const string Name = "peak";

    private readonly MockUtility _server = new(is31: random.Next(2) == 0) { Granted = [GaragePlan.Fuse] };
    private bool _isStarted;
    private CapFacts? _cap;
    private bool _isByOpenAdr;
    private bool _isAcknowledged;
    private DateTimeOffset _downUntil;

    public async Task SetUpAsync()
    {
        await _server.StartAsync();
        _isStarted = true;
        var settings = new UtilitySettings(new Uri(_server.Url), "grid", MockUtility.Secret) { PollSeconds = 300 };
        await garage.InsistAsync((grid, market) => grid.Utility.PutAsync(market, settings));
    }

    public async Task ActAsync()
    {
        int whim = garage.Cluster.IsFaulty ? random.Next(200) : -1;
        if (whim == 0)
        {
            _downUntil = garage.Now.AddMinutes(random.Next(1, 8));
            garage.Note("utility down");
        }

        _server.FailingPath = garage.Now < _downUntil ? "/events" : null;
        if (whim is 1 or 2 or 3 && !(_cap?.To > garage.Now))
        {
            Declare();
        }
        else if (whim is 4 or 5 && _cap?.To > garage.Now)
        {
            await LiftAsync();
        }

        if (_cap is { } cap && cap.To > garage.Now.AddMinutes(1) && !_isAcknowledged && await SendAsync(cap))
        {
            _isAcknowledged = true;
            garage.Tell(model => model.Cap(cap));
            garage.Note(_isByOpenAdr ? "cap by OpenADR" : "cap called");
        }
    }

    public ValueTask DisposeAsync() => _isStarted ? _server.DisposeAsync() : ValueTask.CompletedTask;

    private void Declare()
    {
        DateTimeOffset from = garage.Now.AddSeconds(-garage.Now.Second).AddMinutes(random.Pick(0, 0, 2, 6));
        (int minutes, int amps) = (random.Next(4, 12), random.Next(garage.Plan.FuseAmps / 3, garage.Plan.FuseAmps));
        (_cap, _isByOpenAdr, _isAcknowledged) = (new CapFacts(GaragePlan.Fuse, from, from.AddMinutes(minutes), amps), random.Next(2) == 0, false);
        garage.Trace?.Invoke($"{_cap}");
        if (_isByOpenAdr)
        {
            _server.Put(Name, GaragePlan.Fuse, MockUtility.Period(from, $"PT{minutes}M"), [amps], units: "AMPS");
        }
    }

    private async Task LiftAsync()
    {
        CapFacts cap = _cap!;
        garage.Tell(model => model.Lift(cap));
        garage.Note("cap lifted");
        _cap = null;
        if (_isByOpenAdr)
        {
            _server.Delete(Name);
        }
        else
        {
            await garage.TryAsync((grid, market) => grid.Caps.RemoveAsync(market, GaragePlan.Fuse, Name));
        }
    }

    /// <summary>Whether the service has acknowledged it.</summary>
    private async Task<bool> SendAsync(CapFacts cap)
    {
        if (!_isByOpenAdr)
        {
            return await garage.TryAsync((grid, market) => grid.Caps.PutAsync(market, cap.Limit, Name, new Cap(cap.From, cap.To, cap.Amps)));
        }

        UtilityStatus? status = null;
        return await garage.TryAsync(async (grid, market) => status = await grid.Utility.PollAsync(market))
            && status is { PolledAt: not null, Failure: null };
    }
}
