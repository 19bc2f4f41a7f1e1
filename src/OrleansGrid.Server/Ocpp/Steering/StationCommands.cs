using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Puts the operator's commands to a charger.</summary>
internal sealed class StationCommands(Line line)
{
    private const int MostSettings = 5_000;

    // Within the time that a call between silos may take.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private volatile Report? _report;
    private int _reports;

    public async Task<CommandResult> RunAsync(StationCommand command)
    {
        try
        {
            return await AnswerOfAsync(command).WaitAsync(Patience);
        }
        catch (Exception e) when (e is TimeoutException or NotReadyException)
        {
            return new CommandResult(Status: null);
        }
    }

    /// <inheritdoc cref="IListener.NoteReport"/>
    public void NoteReport(int? request, StationSetting[] settings, bool hasMore)
    {
        if (_report is { Done.Task.IsCompleted: false } report && report.Number == request)
        {
            report.Settings.AddRange(settings.Take(MostSettings - report.Settings.Count));
            if (!hasMore)
            {
                report.Done.TrySetResult();
            }
        }
    }

    private static StationSetting WithoutSecret(StationSetting setting) =>
        setting with
        {
            Value = setting.Value is null || Secrets.IsSecret(setting.Key) ? null : Secrets.OutOfText(setting.Value),
        };

    private async Task<CommandResult> AnswerOfAsync(StationCommand command)
    {
        if (command.Kind == CommandKind.ReadConfiguration)
        {
            return await ReadSettingsAsync(command.Key);
        }

        Answer answer = await line.Charger.CallAsync(RequestOf(command), Patience);
        return new CommandResult(
            (command.Kind == CommandKind.ChangeConfiguration ? line.Requests.StatusOfChange(answer) : answer.Status) ?? "Unknown"
        );
    }

    private OcppCall RequestOf(StationCommand command) =>
        command.Kind switch
        {
            CommandKind.Start => line.Requests.Start(command.Connector),
            CommandKind.Stop => line.Requests.Stop(command.Transaction!),
            CommandKind.Unlock => line.Requests.Unlock(command.Connector),
            CommandKind.SoftReset or CommandKind.HardReset => line.Requests.Reset(isHard: command.Kind == CommandKind.HardReset),
            CommandKind.ChangeConfiguration => line.Requests.Change(command.Key!, command.Value!),
            _ => line.Requests.MakeAvailable(command.Connector, isAvailable: command.Kind == CommandKind.MakeAvailable),
        };

    private async Task<CommandResult> ReadSettingsAsync(string? key)
    {
        var report = new Report(Interlocked.Increment(ref _reports));
        _report = key is null ? report : _report;
        Answer answer = await line.Charger.CallAsync(
            key is null ? line.Requests.AskAllSettings(report.Number) : line.Requests.AskSettings(key),
            Patience
        );
        StationSetting[]? settings = line.Requests.SettingsIn(answer);
        if (settings is null && key is null && answer.IsAccepted)
        {
            await report.Done.Task.WaitAsync(Patience);
            settings = [.. report.Settings];
        }

        return settings is null
            ? new CommandResult(answer.Status ?? "Unknown")
            : ChargerTools.Accepted with
            {
                Settings = Array.ConvertAll(settings, WithoutSecret),
            };
    }

    /// <summary>In 2.0.1 all the settings come in calls of the charger's own.</summary>
    private sealed record Report(int Number)
    {
        public List<StationSetting> Settings { get; } = [];

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
