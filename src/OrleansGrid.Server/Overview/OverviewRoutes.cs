using OrleansGrid.Charging.Live;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Overview;

/// <summary>What is happening now and why, and what a month came to.</summary>
internal static class OverviewRoutes
{
    private static readonly SlotGrid Minutes = new(1);

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet("/limits/{limit}/live", async (Call call, string limit) => LiveView.Of(await call.Grid.Live.LimitAsync(call.Market, limit)))
            .Is("GetLive", "The measured load on each phase of a limit, split into cars and building, and how many devices are in each state.");
        market
            .MapGet(
                "/limits/{limit}/states",
                (Call call, string limit, string? state) => call.Request.ListAsync(page => StatesAsync(call, limit, state, page))
            )
            .Lists<StateView>()
            .Is("ListStates", "The devices under a limit, or those in one state, each with what it does or why it is not charging.");
        market
            .MapGet("/devices/{device}/state", StateAsync)
            .WithMetadata(Audience.ThatDriver)
            .Is("GetState", "What the device does or why it is not charging, with its measured power and energy.");
        market
            .MapPut(
                "/devices/{device}/boost",
                (Call call, string device) => call.Grid.Live.BoostAsync(call.Market, device, isOn: true).NoContentAsync()
            )
            .Is("Boost", "Charges the device's car now and first. The site waives its congestion charge.");
        market
            .MapDelete(
                "/devices/{device}/boost",
                (Call call, string device) => call.Grid.Live.BoostAsync(call.Market, device, isOn: false).NoContentAsync()
            )
            .Is("EndBoost", "Puts the car back on its driver's own terms.");
        market
            .MapGet("/prices", PricesAsync)
            .WithMetadata(Audience.ThatMarket)
            .Is("ListPrices", "The prices that plans go by, from a day ago to three days ahead.");
        market
            .MapGet("/reports/{month}", (Call call, string month) => call.Grid.Reports.OfMonthAsync(call.Market, Months.Parse(month)))
            .Is("GetReport", "A month's energy, cost and peak, beside those of charging every car at once.");
    }

    private static async Task<StateView> StateAsync(Call call, string device)
    {
        LiveDevice state = await call.Grid.Live.DeviceAsync(call.Market, device);
        if (call.Person is { } person && state.Owner is { } owner && owner.Account != person)
        {
            return StateView.InUse(state);
        }

        return StateView.Of(state) with
        {
            Holder = call.IsOperator ? await call.Grid.Live.HolderAsync(call.Market, device) : null,
        };
    }

    private static async Task<Page<StateView>> StatesAsync(Call call, string limit, string? state, PageRequest page)
    {
        Activity? wanted = state is null ? null : ActivityOf(state);
        LiveDevice[] found =
        [
            .. (await call.Grid.Live.LimitAsync(call.Market, limit))
                .Devices.Where(device => string.CompareOrdinal(device.Device, page.After) > 0 && device.Activity == (wanted ?? device.Activity))
                .Take(page.Limit + 1),
        ];
        List<StateView> named = await found
            .Take(page.Limit)
            .MapAsync(async device => StateView.Of(device) with { Name = (await call.Market.Device(device.Device).FindAsync())?.Device.Name });
        return new Page<StateView>(named, found.Length > page.Limit ? named[^1].Device : null);
    }

    private static Activity ActivityOf(string name)
    {
        Dictionary<string, Activity> known = Enum.GetValues<Activity>().ToDictionary(StateView.NameOf);
        return known.TryGetValue(name, out Activity activity)
            ? activity
            : throw new InvalidInputException("state", $"state {Problems.Quote(name)} is not one of {string.Join(", ", known.Keys)}");
    }

    private static async Task<ListOf<PriceView>> PricesAsync(Call call) =>
        new(
            (await call.Grid.Tariffs.AroundNowAsync(call.Market)).ConvertAll(stretch => new PriceView(
                Minutes.StartOf(stretch.FirstMinute),
                Minutes.StartOf(stretch.EndMinute),
                stretch.Price,
                stretch.IsEstimate ? true : null
            )),
            null
        );
}
