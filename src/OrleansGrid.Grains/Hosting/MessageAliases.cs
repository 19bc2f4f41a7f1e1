using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Live;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Feeds;
using OrleansGrid.Grains.Charging.Meters;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Hosting;

/// <summary>
/// The name under which each message travels between silos, so that a type can be renamed or moved while older silos still run.
/// What is inside a message goes as JSON, by the names of its properties. Changing an alias needs a new cluster generation.
/// </summary>
internal static class MessageAliases
{
    public static IReadOnlyDictionary<string, Type> All { get; } =
        new Dictionary<string, Type>
        {
            ["orleansgrid.account"] = typeof(Account),
            ["orleansgrid.ack"] = typeof(Ack),
            ["orleansgrid.asker"] = typeof(Asker),
            ["orleansgrid.car-needs"] = typeof(CarNeeds),
            ["orleansgrid.change-stamp"] = typeof(ChangeStamp),
            ["orleansgrid.charger-settings"] = typeof(ChargerSettings),
            ["orleansgrid.charger-status"] = typeof(ChargerStatus),
            ["orleansgrid.charging-device-status"] = typeof(ChargingDeviceStatus),
            ["orleansgrid.charging-session"] = typeof(ChargingSession),
            ["orleansgrid.command-result"] = typeof(CommandResult),
            ["orleansgrid.connection"] = typeof(Connection),
            ["orleansgrid.connector-news"] = typeof(ConnectorNews),
            ["orleansgrid.connector-report"] = typeof(ConnectorReport),
            ["orleansgrid.connector-status"] = typeof(ConnectorStatus),
            ["orleansgrid.conviction"] = typeof(Conviction),
            ["orleansgrid.correction"] = typeof(Correction),
            ["orleansgrid.device"] = typeof(Device),
            ["orleansgrid.device-change"] = typeof(DeviceChange),
            ["orleansgrid.device-fields"] = typeof(DeviceFields),
            ["orleansgrid.envelope"] = typeof(Envelope),
            ["orleansgrid.erasure"] = typeof(Erasure),
            ["orleansgrid.feed-settings"] = typeof(FeedSettings),
            ["orleansgrid.feed-status"] = typeof(FeedStatus),
            ["orleansgrid.forecast"] = typeof(Forecast),
            ["orleansgrid.grant-reply"] = typeof(GrantReply),
            ["orleansgrid.graph-device-status"] = typeof(GraphDeviceStatus),
            ["orleansgrid.heard"] = typeof(Heard),
            ["orleansgrid.instruction"] = typeof(Instruction),
            ["orleansgrid.invoice-settings"] = typeof(InvoiceSettings),
            ["orleansgrid.ledger-entry"] = typeof(LedgerEntry),
            ["orleansgrid.letter"] = typeof(Letter),
            ["orleansgrid.market"] = typeof(Market),
            ["orleansgrid.live-device"] = typeof(LiveDevice),
            ["orleansgrid.live-limit"] = typeof(LiveLimit),
            ["orleansgrid.market-settings"] = typeof(MarketSettings),
            ["orleansgrid.meter-source-state"] = typeof(MeterSourceState),
            ["orleansgrid.meter-status"] = typeof(MeterStatus),
            ["orleansgrid.named-caps"] = typeof(NamedCaps),
            ["orleansgrid.nameplate"] = typeof(Nameplate),
            ["orleansgrid.neighbourhood"] = typeof(Neighbourhood),
            ["orleansgrid.order-reply"] = typeof(OrderReply),
            ["orleansgrid.outcome-row"] = typeof(OutcomeRow),
            ["orleansgrid.owner"] = typeof(Owner),
            ["orleansgrid.page-done`1"] = typeof(PageDone<>),
            ["orleansgrid.peer-record"] = typeof(PeerRecord),
            ["orleansgrid.peer-state"] = typeof(PeerState),
            ["orleansgrid.peer-tally"] = typeof(PeerTally),
            ["orleansgrid.preferences"] = typeof(Preferences),
            ["orleansgrid.progress"] = typeof(Progress),
            ["orleansgrid.quirks"] = typeof(Quirks),
            ["orleansgrid.quote-urgency"] = typeof(QuoteUrgency),
            ["orleansgrid.reading-fate"] = typeof(ReadingFate),
            ["orleansgrid.receipt"] = typeof(Receipt),
            ["orleansgrid.recorded"] = typeof(Recorded),
            ["orleansgrid.refusal"] = typeof(Refusal),
            ["orleansgrid.round"] = typeof(Round),
            ["orleansgrid.running-stays"] = typeof(RunningStays),
            ["orleansgrid.session-status"] = typeof(SessionStatus),
            ["orleansgrid.settlement"] = typeof(Settlement),
            ["orleansgrid.silo-tally"] = typeof(SiloTally),
            ["orleansgrid.site-layout"] = typeof(SiteLayout),
            ["orleansgrid.site-occupancy"] = typeof(SiteOccupancy),
            ["orleansgrid.source-status"] = typeof(SourceStatus),
            ["orleansgrid.station-command"] = typeof(StationCommand),
            ["orleansgrid.station-frame"] = typeof(StationFrame),
            ["orleansgrid.station-place"] = typeof(StationPlace),
            ["orleansgrid.step"] = typeof(Step),
            ["orleansgrid.taken"] = typeof(Taken),
            ["orleansgrid.tally"] = typeof(Tally),
            ["orleansgrid.tariff-period"] = typeof(TariffPeriod),
            ["orleansgrid.turn"] = typeof(Turn),
            ["orleansgrid.utility-prices"] = typeof(UtilityPrices),
            ["orleansgrid.utility-settings"] = typeof(UtilitySettings),
            ["orleansgrid.utility-status"] = typeof(UtilityStatus),
            ["orleansgrid.webhook"] = typeof(Webhook),
        };
}
