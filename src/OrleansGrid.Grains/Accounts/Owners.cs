using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Accounts;

/// <summary>Says whose a device's next stay is.</summary>
internal sealed class Owners(AccountDirectory accounts, DeviceDirectory devices)
{
    public async Task<Owner> NowAsync(string market, string device)
    {
        (Task<Holdings> holdings, Task<DeviceLife?> life) = (accounts.HoldingsAsync(market, device), devices.LifeAsync(market, device));
        await Task.WhenAll(holdings, life);
        return new Owner((await holdings).Present, (await life)?.Number);
    }

    public async Task<Asker> AskerAsync(string market, string device, string? person) => new(person, await NowAsync(market, device));
}
