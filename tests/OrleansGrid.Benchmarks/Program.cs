using System.CommandLine;
using System.Globalization;
using System.Runtime.InteropServices;
using OrleansGrid.Benchmarks;
using OrleansGrid.Benchmarks.Load;
using OrleansGrid.Benchmarks.Soak;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
var names = new Argument<string[]>("benchmark") { Description = "Which to run. Default: all, though soak, plan-quality and lies only with --tiny." };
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
var asJob = new Option<bool>(JobRunner.Option) { Hidden = true };
var asLoad = new Option<LoadKind?>(LoadProcess.Option) { Hidden = true };
var asService = new Option<bool>(SoakedService.Option) { Hidden = true };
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
    asService,
};
command.SetAction(
    async (parsed, stop) =>
    {
        if (parsed.GetValue(asLoad) is { } kind)
        {
            return await LoadProcess.ServeAsync(kind);
        }

        if (parsed.GetValue(asService))
        {
            await SoakedService.ServeAsync();
            return 0;
        }

        var plan = new Plan(
            parsed.GetValue(names) is { Length: > 0 } named ? named : Suite.DefaultNames(parsed.GetValue(tiny)),
            parsed.GetValue(mechanisms) is { Length: > 0 } chosen ? chosen : Plan.AllMechanisms,
            parsed.GetValue(tiny),
            parsed.GetValue(devices)
        );
        if (parsed.GetValue(asJob))
        {
            return await JobRunner.RunHereAsync(plan, stop) ? 0 : 1;
        }

        Console.WriteLine($"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}, {Environment.ProcessorCount} cores");
        return await JobRunner.RunAllAsync(plan, stop) ? 0 : 1;
    }
);
return await command.Parse(args).InvokeAsync();
