using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Charging;

public sealed class SiteQuotesTests
{
    private static readonly Market Market = SampleMarkets.Fuse;

    [Fact]
    public void A_busy_household_renews_its_neighbours_snapshot_only_after_a_delay_and_its_own_at_once()
    {
        var layout = new SiteLayout("fuse", [.. Market.Limits], Market.Devices.ToDictionary(device => device.Id, device => device.Limit!));
        var site = new Site(Market.Rules, 0, new StoredSite(new SiteHead(1, 0, 0), layout, new StoredSchedule(), []));
        var time = new SteppedTime();
        var quotes = new SiteQuotes(site, time);
        bool RenewsAfterChangeBy(string device)
        {
            Quoter before = quotes.QuoterFor("neighbour");
            site.Schedule.Record();
            quotes.NoteChange(device, versions: 1);
            Assert.NotSame(before, quotes.QuoterFor(device));
            return quotes.QuoterFor("neighbour") != before;
        }

        Assert.Equal([true, true, true, true, true, false, false], Enumerable.Range(0, 7).Select(_ => RenewsAfterChangeBy("busy")).ToList());
        Quoter stale = quotes.QuoterFor("neighbour");
        time.Elapsed += SiteQuotes.LongestDelay;
        Assert.NotSame(stale, quotes.QuoterFor("neighbour"));
        Assert.Equal((false, true), (RenewsAfterChangeBy("busy"), RenewsAfterChangeBy("calm")));
    }

    [Fact]
    public void In_a_large_site_that_clears_by_the_minute_only_a_households_own_change_or_a_minute_renews_its_snapshot()
    {
        Device[] devices = [.. Enumerable.Range(0, SiteQuotes.MostStaysWithPromptQuotes + 1).Select(i => SampleMarkets.Charger($"d{i}", "fuse"))];
        var layout = new SiteLayout("fuse", [.. Market.Limits], devices.ToDictionary(device => device.Id, device => device.Limit!));
        var site = new Site(Market.Rules with { Clearing = "minute" }, 0, new StoredSite(new SiteHead(1, 0, 0), layout, new StoredSchedule(), []));
        DateTimeOffset now = DateTimeOffset.UnixEpoch;
        Array.ForEach(
            devices,
            device => site.Handle(new SessionBooked(device, new ChargingSession("s", device.Id, now, now.AddHours(1), 1, 0)), now)
        );
        var time = new SteppedTime();
        var quotes = new SiteQuotes(site, time);
        Quoter first = quotes.QuoterFor("d0");

        site.Schedule.Record();
        quotes.NoteChange("d1", versions: 1);
        Assert.Same(first, quotes.QuoterFor("d0"));
        Quoter second = quotes.QuoterFor("d1");
        Assert.NotSame(first, second);

        site.Schedule.Record();
        time.Elapsed += SiteQuotes.LongestDelayInLargeSite;
        Assert.NotSame(second, quotes.QuoterFor("d0"));
    }

    private sealed class SteppedTime : TimeProvider
    {
        public TimeSpan Elapsed { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Elapsed.Ticks;
    }
}
