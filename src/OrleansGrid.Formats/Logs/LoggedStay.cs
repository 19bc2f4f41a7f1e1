namespace OrleansGrid.Formats.Logs;

/// <summary>One usable row of a charging log.</summary>
/// <param name="Session">The log's own id for it, or else its place among the rows.</param>
/// <param name="Driver">The driver, or else the station; null if the row names neither.</param>
/// <param name="Start">When the car plugged in.</param>
/// <param name="End">When it left.</param>
/// <param name="Kwh">The energy that it took.</param>
/// <param name="Bid">Its bid, where the log has one.</param>
/// <param name="Kw">The most power that it drew, where the log has it.</param>
internal sealed record LoggedStay(string Session, string? Driver, DateTimeOffset Start, DateTimeOffset End, decimal Kwh, decimal? Bid, decimal? Kw);
