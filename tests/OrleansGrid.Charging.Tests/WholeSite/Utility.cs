using OrleansGrid.Charging.Caps;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>Caps a limit at once or ahead, and changes its mind. Its poll is repeated until the site has taken it.</summary>
internal sealed class Utility(World world, Limit limit, SiteHost site, SiteModel model)
{
    private CapFacts? _cap;
    private bool _isTold = true;

    public async Task PollAsync()
    {
        if (world.StrikesEvery(Mishap.CapCalled, minutes: limit.Parent is null ? 15 : 60, limit.Id))
        {
            DateTimeOffset from = world.Random.Pick(world.Now, world.In(0, 420));
            int? phase = world.Random.Next(4) == 0 ? world.Random.Next(2) : null;
            Replace(new CapFacts(limit.Id, from, from.AddSeconds(world.Random.Next(30, 600)), world.Random.Next(limit.Amps), phase));
        }
        else if (_cap?.To > world.Now && world.StrikesEvery(Mishap.CapLifted, minutes: 15, limit.Id))
        {
            Replace(null);
        }

        if (_isTold)
        {
            return;
        }

        Cap[] caps = _cap is null ? [] : [new Cap(_cap.From, _cap.To, _cap.Amps, _cap.Phase is { } one ? (Phases)(1 << one) : Phases.All)];
        await site.CallAsync(new CapsCalled([new NamedCaps(limit.Id, NamedCaps.Utility, caps)]));
        _isTold = true;
        if (_cap is not null)
        {
            world.Note("the site has", _cap);
            model.Cap(_cap);
        }
    }

    private void Replace(CapFacts? cap)
    {
        if (_cap is not null)
        {
            model.Lift(_cap);
        }

        (_cap, _isTold) = (cap, false);
    }
}
