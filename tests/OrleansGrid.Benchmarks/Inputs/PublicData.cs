using System.Globalization;
using OrleansGrid.Cli;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Benchmarks.Inputs;

/// <summary>The public logs and graphs, as <c>orleansgrid convert</c> reads them. Each is null, with a note, where the data is absent.</summary>
internal static class PublicData
{
    public static Task<Market?> GraphAsync(string file) => ConvertAsync($"graphs/{file}", path => [path]);

    /// <summary>Every charger of the log under one limit, with the default modelled bids.</summary>
    public static async Task<Market?> LogAsync(string name, int amps, Plan plan)
    {
        string zone = name == "trondheim" ? "Europe/Oslo" : "UTC";
        Market? market = await ConvertAsync($"charging-logs/{name}.csv", path => ["--log", path, "--time-zone", zone, "--amps", $"{amps}"]);
        return market is not null && plan.IsTiny ? market with { Sessions = [.. market.Sessions.TakeLast(200)] } : market;
    }

    /// <summary>One month of the Trondheim log, with stays cut to whole slots, and with a file of prices as a replay knows them.</summary>
    public static async Task<Market?> MonthAsync(string month, string prices, Plan plan)
    {
        string end = plan.IsTiny ? $"{month}-04" : $"{DateOnly.Parse($"{month}-01", CultureInfo.InvariantCulture).AddMonths(1):yyyy-MM}";
        Market? market = await ConvertAsync(
            "charging-logs/trondheim.csv",
            path =>
                [
                    "--log",
                    path,
                    "--time-zone",
                    "Europe/Oslo",
                    "--amps",
                    "1",
                    "--from",
                    month,
                    "--to",
                    end,
                    "--prices",
                    Checkout.FindPublicData($"prices/{prices}.csv")!,
                ]
        );
        return market is null ? null : InWholeSlots(market);
    }

    /// <summary>Clearing by the minute then has no more time than foresight by slot.</summary>
    public static Market InWholeSlots(Market market)
    {
        SlotGrid slots = market.Rules.Rounds;
        ChargingSession Cut(ChargingSession session)
        {
            long first = slots.FirstFrom(session.Arrive);
            return session with { Arrive = slots.StartOf(first), Depart = slots.StartOf(Math.Max(first, slots.Containing(session.Depart))) };
        }

        return market with
        {
            Sessions = [.. market.Sessions.Select(Cut)],
        };
    }

    public static Market Under(this Market market, int amps) => market with { Limits = [market.Limits.Single() with { Amps = amps }] };

    public static Market By(this Market market, string score) => market with { Rules = market.Rules with { Score = score } };

    private static async Task<Market?> ConvertAsync(string file, Func<string, string[]> arguments)
    {
        if (Checkout.FindPublicData(file) is not { } path)
        {
            Report.Skipped(file, Checkout.NoPublicData);
            return null;
        }

        using var document = new StringWriter();
        using var notes = new StringWriter();
        Check.That(await Commands.RunAsync(["convert", .. arguments(path)], document, notes) == Commands.Success, notes.ToString());
        return MarketReader.Read(document.ToString());
    }
}
