using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>
/// Switches a graph market's device by the last round's outcome. A device stores its claim, and only then reads its neighbours' claims,
/// so of two that try at once at least one sees the other. A claim ends when it runs out or its charger confirms that it is off.
/// </summary>
internal sealed class RoundSwitch(IRowStore rows, RoundStore rounds, OutcomeStore outcomes, MarketCatalog catalog, GridOptions options)
{
    private static readonly TimeSpan LeaseLength = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan RenewBefore = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan Overlap = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Skew = TimeSpan.FromSeconds(30);

    private DateTimeOffset Now => options.Clock.GetUtcNow();

    public static bool Switches(MarketRules rules) => rules.Mechanism is "independent-set" or "slots";

    public async Task<long> LastRoundAsync(string market) => (await rounds.HeadAsync(market)).Head.Closed;

    public async Task<ConnectorStatus?> StatusAsync(string market, string device, bool connected) =>
        await rows.ReadAsync<Claim>(PartitionOf(market, device), device) is { } claim
            ? new ConnectorStatus(0, claim.Order, claim.IsConfirmed, connected, claim.OnUntil > Now ? claim.MostAmps : 0)
            : null;

    public async Task<NextOrder> NextAsync(MarketInfo market, string device, ChargerSettings settings, Ack? ack)
    {
        Partition partition = PartitionOf(market.Id, device);
        var stored = new StoredClaim(rows, partition, device, await rows.ReadAsync(partition, device));
        Claim claim = ack?.Confirms(stored.Claim.Order) == true ? stored.Claim.Confirmed() : stored.Claim;
        DateTimeOffset now = Now;
        OnPeriod? period = await OnPeriodAsync(market, device);
        if (period is null || now < period.From || now >= period.To)
        {
            await stored.StoreAsync(claim.Order?.Amps == 0 ? claim : claim.Ordered(0, now + Overlap, settings, now));
            return new NextOrder(stored.Claim.Order, period?.From > now ? period.From : null);
        }

        if (NeedsNewOrder(claim.Order, settings, period, now))
        {
            DateTimeOffset until = now + LeaseLength < period.To ? now + LeaseLength : period.To;
            if (!await TryClaimAsync(market.Id, period, stored, claim.Claiming(settings.Amps, until + Skew)))
            {
                await stored.StoreAsync(claim.Order is null ? claim.Ordered(0, now + Overlap, settings, now) : claim);
                return new NextOrder(stored.Claim.Order, now);
            }

            claim = stored.Claim.Ordered(settings.Amps, until, settings, now);
        }

        await stored.StoreAsync(claim);
        return new NextOrder(claim.Order, claim.Order!.Until < period.To ? claim.Order.Until - RenewBefore : period.To);
    }

    private static Partition PartitionOf(string market, string device) => Keys.Bucket(Table.Markets, market, "switches", Keys.BucketOf(device));

    private static bool NeedsNewOrder(Order? order, ChargerSettings settings, OnPeriod period, DateTimeOffset now) =>
        order is null || order.Amps != settings.Amps || order.Until > period.To || (order.Until < period.To && order.Until - now <= RenewBefore);

    private async Task<bool> TryClaimAsync(string market, OnPeriod period, StoredClaim stored, Claim claim)
    {
        if (!await IsFreeAsync(market, period))
        {
            return false;
        }

        await stored.StoreAsync(claim);
        return await IsFreeAsync(market, period);
    }

    private async Task<bool> IsFreeAsync(string market, OnPeriod period)
    {
        List<Claim?> neighbours = await period.Links.MapAsync(neighbour => rows.ReadAsync<Claim>(PartitionOf(market, neighbour), neighbour));
        return !neighbours.Exists(claim => claim?.OnUntil > Now) && await LastRoundAsync(market) == period.Round;
    }

    private async Task<OnPeriod?> OnPeriodAsync(MarketInfo market, string device)
    {
        Round? round = await rounds.FindAsync(market.Id, await LastRoundAsync(market.Id));
        if (round is null || await outcomes.FindAsync(market.Id, round, device) is not { Selected: true } outcome)
        {
            return null;
        }

        TimeSpan? between = (await catalog.SettingsAsync(market)).RoundMinutes is { } minutes ? TimeSpan.FromMinutes((double)minutes) : null;
        if (outcome.Slot is not { } slot)
        {
            return new OnPeriod(round.Number, DateTimeOffset.MinValue, round.ClosedAt + between + Overlap ?? DateTimeOffset.MaxValue, outcome.Links);
        }

        TimeSpan length = between / market.Rules.Rates.Count ?? market.Slots.Length;
        return new OnPeriod(round.Number, round.ClosedAt + ((slot - 1) * length), round.ClosedAt + (slot * length), outcome.Links);
    }

    /// <summary>When a round lets a device be on, and who must be off meanwhile.</summary>
    private sealed record OnPeriod(long Round, DateTimeOffset From, DateTimeOffset To, string[] Links);

    /// <summary>A device's claim as storage has it.</summary>
    private sealed class StoredClaim(IRowStore rows, Partition partition, string device, Row? row)
    {
        private string? _eTag = row?.ETag;

        public Claim Claim { get; private set; } = row?.As<Claim>() ?? new Claim();

        public async Task StoreAsync(Claim next)
        {
            if (next != Claim)
            {
                _eTag = await rows.CommitAsync(partition, [RowWrite.IfUnchanged(device, next, _eTag)]);
                Claim = next;
            }
        }
    }

    private sealed record Claim
    {
        public Order? Order { get; init; }

        public bool IsConfirmed { get; init; }

        public DateTimeOffset OnUntil { get; init; }

        public int MostAmps { get; init; }

        public Claim Claiming(int amps, DateTimeOffset until) =>
            this with
            {
                MostAmps = Math.Max(MostAmps, amps),
                OnUntil = until > OnUntil ? until : OnUntil,
            };

        public Claim Ordered(int amps, DateTimeOffset until, ChargerSettings settings, DateTimeOffset now) =>
            this with
            {
                Order = new Order(Order.NumberAfter(Order, now), amps, until, FallbackAmps: 0, settings.PhaseCount),
                IsConfirmed = false,
            };

        public Claim Confirmed() => this with { IsConfirmed = true, MostAmps = Order!.Amps, OnUntil = Order.Amps > 0 ? Order.Until + Skew : default };
    }
}
