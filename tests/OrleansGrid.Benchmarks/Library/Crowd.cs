using OrleansGrid.Cli;
using OrleansGrid.Formats.Documents;

namespace OrleansGrid.Benchmarks.Library;

/// <summary>How the time of the command <c>solve</c> grows with ten times the drivers under ten times the amps.</summary>
internal static class Crowd
{
    private const int Times = 10;
    private const int Amps = 48;
    private const int MostMinutesMoved = 90;

    public static async Task RunAsync(Plan plan)
    {
        if (
            await PublicData.LogAsync("trondheim", Amps, plan) is not { } log
            || await PublicData.MonthAsync("2020-01", "finland-2020", plan) is not { } month
        )
        {
            return;
        }

        // A tiny run only checks that the command takes the crowd.
        (string Name, Market Market)[] markets = plan.IsTiny
            ? [("planned", log.By(MarketRules.PlannedScore) with { Sessions = [.. log.Sessions.TakeLast(20)] })]
            :
            [
                ("bid", log),
                ("planned", log.By(MarketRules.PlannedScore)),
                ("planned, a month with prices", month.Under(Amps).By(MarketRules.PlannedScore)),
            ];
        string folder = Directory.CreateTempSubdirectory("orleansgrid-").FullName;
        foreach ((string name, Market market) in markets)
        {
            Action Solve(string file, Market document)
            {
                File.WriteAllText(Path.Combine(folder, file), JsonOutput.Write(MarketDocument.Of(document)));
                return () => Check.That(RowsSolved(Path.Combine(folder, file)) == document.Sessions.Count, "solve gave another number of rows");
            }

            TimeSpan[] times = Timing.Medians(plan.Size(3, tiny: 1), Solve("one.json", market), Solve("ten.json", Multiplied(market)));
            Report.AtMost($"solve by {name}: {Times} times the drivers", times[1] / times[0], 12, Report.Times(times[1], times[0]));
        }

        Directory.Delete(folder, recursive: true);
    }

    /// <summary>Each copy of a driver has a bid of its own, and lives up to an hour and a half earlier or later.</summary>
    private static Market Multiplied(Market market)
    {
        var random = new Random(1);
        ILookup<string, ChargingSession> own = market.Sessions.ToLookup(session => session.Device);
        (List<Device> devices, List<ChargingSession> sessions) = ([.. market.Devices], [.. market.Sessions]);
        foreach ((int copy, Device model) in Enumerable.Range(1, Times - 1).SelectMany(_ => market.Devices, (copy, model) => (copy, model)))
        {
            Device device = model with { Id = $"{model.Id}.{copy}" };
            (decimal bid, int minutes) = (market.Sessions[random.Next(market.Sessions.Count)].Bid, random.Next(-MostMinutesMoved, MostMinutesMoved));
            devices.Add(device);
            sessions.AddRange(
                own[model.Id]
                    .Select(session => new ChargingSession(
                        $"{session.Id}.{copy}",
                        device.Id,
                        session.Arrive.AddMinutes(minutes),
                        session.Depart.AddMinutes(minutes),
                        session.Kwh,
                        bid
                    ))
            );
        }

        return market.Under(Times * Amps) with
        {
            Devices = devices,
            Sessions = sessions,
        };
    }

    private static int RowsSolved(string file)
    {
        var start = new ProcessStartInfo("dotnet", [typeof(Commands).Assembly.Location, "solve", file, "--csv"]) { RedirectStandardOutput = true };
        using Process solve = Process.Start(start)!;
        return solve.StandardOutput.ReadToEnd().Count(character => character == '\n') - 1;
    }
}
