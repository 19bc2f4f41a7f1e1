using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>Whatever a charger's calls are for, in terms that both versions share.</summary>
internal interface IListener
{
    DateTimeOffset Now { get; }

    Task BootAsync(Nameplate nameplate);

    Task<Taken> TakeAsync(ConnectorNews news);

    /// <summary>Whether a car with this tag could start on any of the connectors.</summary>
    Task<bool> AuthorizeAsync(string tag);

    /// <summary>False if there is no charging session that a car's needs can apply to.</summary>
    Task<bool> NeedsAsync(int? connector, decimal? kwh, DateTimeOffset? depart);

    Task NoteSecurityEventAsync(string type, string? detail);

    /// <summary>Takes one part of a report of settings that was asked for.</summary>
    void NoteReport(int? request, StationSetting[] settings, bool hasMore);
}
