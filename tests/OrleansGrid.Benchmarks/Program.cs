using System.CommandLine;
using System.Globalization;
using System.Runtime.InteropServices;
using OrleansGrid.Benchmarks;
using OrleansGrid.Benchmarks.Load;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
var names = new Argument<string[]>("benchmark") { Description = "Which to run. Default: all." };
var mechanisms = new Option<string[]>("--mechanism") { Description = "Only this graph mechanism. It may be repeated." };
var tiny = new Option<bool>("--tiny") { Description = "Small inputs, which check the results and measure nothing of use." };
var devices = new Option<int?>("--devices") { Description = "The size of the market for memory, one-bid, bids and close. Default 100,000." };
devices.Validators.Add(given =>
{
    if (!int.TryParse(given.Tokens[0].Value, out int count) || count < 100)
    {
        given.AddError($"--devices {given.Tokens[0].Value} is not a whole number of at least 100.");
    }
});
var asJob = new Option<bool>("--job") { Hidden = true };
var asLoad = new Option<LoadKind?>(LoadProcess.Option) { Hidden = true };
names.AcceptOnlyFromAmong(Suite.Names);
mechanisms.AcceptOnlyFromAmong(Plan.AllMechanisms);
var command = new RootCommand("Measures OrleansGrid against baselines in the same run. A wrong result fails; a missed target does not.")
{
    names,
    mechanisms,
    tiny,
    devices,
    asJob,
    asLoad,
};
command.SetAction(
    async (parsed, stop) =>
    {
        if (parsed.GetValue(asLoad) is { } kind)
        {
            return await LoadProcess.ServeAsync(kind);
        }

        var plan = new Plan(
            parsed.GetValue(names) is { Length: > 0 } named ? named : Suite.Names,
            parsed.GetValue(mechanisms) is { Length: > 0 } chosen ? chosen : Plan.AllMechanisms,
            parsed.GetValue(tiny),
            parsed.GetValue(devices)
        );
        if (!parsed.GetValue(asJob))
        {
            Console.WriteLine(
                $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}, {Environment.ProcessorCount} cores"
            );
        }

        try
        {
            Plan[] jobs = Suite.JobsOf(plan);
            foreach (Plan job in jobs)
            {
                await (jobs.Length == 1 || plan.IsTiny ? Suite.RunAsync(job).WaitAsync(stop) : RunApartAsync(job, stop));
            }

            return 0;
        }
        catch (WrongResultException e)
        {
            await Console.Error.WriteLineAsync($"error: {e.Message}");
            return 1;
        }
    }
);
return await command.Parse(args).InvokeAsync();

// A process of its own, so that no job has another's heap.
static async Task RunApartAsync(Plan job, CancellationToken stop)
{
    string[] arguments =
    [
        .. job.Names,
        "--job",
        .. job.Mechanisms.SelectMany(mechanism => new[] { "--mechanism", mechanism }),
        .. job.Devices is { } count ? new[] { "--devices", $"{count}" } : [],
    ];
    using var process = Process.Start(ThisProgram.Path, arguments);
    await using CancellationTokenRegistration onStop = stop.Register(process.Kill);
    await process.WaitForExitAsync(CancellationToken.None);
    Check.That(process.ExitCode == 0, $"{string.Join(' ', job.Names)} failed");
}
