using Microsoft.Extensions.Logging.Abstractions;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Harness;

/// <summary>A ledger on rows alone. With no silo there is no webhook, and so no grain to wake.</summary>
internal static class BareLedger
{
    public static LedgerStore On(IRowStore rows) =>
        new(rows, new AlarmLog(rows, new Outbox(rows, grains: null!), NullLogger<AlarmLog>.Instance), new GridOptions());
}
