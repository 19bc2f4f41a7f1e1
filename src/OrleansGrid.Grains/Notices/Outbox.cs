using System.Security.Cryptography;
using System.Text;

namespace OrleansGrid.Grains.Notices;

/// <summary>A market's webhooks, with what each has yet to be sent and what it has had lately.</summary>
internal sealed class Outbox(IRowStore rows, IGrainFactory grains)
{
    private const string Hooks = "hook|";
    private const string Due = "due|";
    private const string Done = "done|";
    private const int IdBytes = 16;

    /// <summary>Stores notices for the webhooks that want them. Posting one again changes nothing.</summary>
    public async Task PostAsync(string market, IReadOnlyList<Notice> notices)
    {
        IEnumerable<(Webhook Hook, Notice Notice)> wanted = (await HooksAsync(market)).SelectMany(
            hook => notices.Where(hook.Wants),
            (hook, notice) => (hook, notice)
        );
        if ((await wanted.MapAsync(each => QueueAsync(market, each.Hook.Id, each.Notice))).Contains(true))
        {
            await grains.Grain<IWebhookGrain>(market).WakeAsync();
        }
    }

    public ValueTask<Webhook[]> HooksAsync(string market) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix(Hooks)).Select(row => row.As<Webhook>()).ToArrayAsync();

    public Task<Webhook?> FindAsync(string market, string id) => rows.ReadAsync<Webhook>(PartitionOf(market), Hooks + id);

    public Task PutAsync(string market, Webhook hook) => rows.CommitAsync(PartitionOf(market), [RowWrite.Put(Hooks + hook.Id, hook)]);

    public async Task RemoveAsync(string market, string id)
    {
        await rows.CommitAsync(PartitionOf(market), [RowWrite.Delete(Hooks + id)]);
        await rows.DeleteAllAsync(PartitionOf(market), KeyRange.Prefix($"{Due}{id}|"));
    }

    public ValueTask<List<Delivery>> DueAsync(string market, string hook) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix($"{Due}{hook}|")).Select(row => row.As<Delivery>()).ToListAsync();

    public Task PostponeAsync(string market, string hook, Delivery delivery) =>
        rows.CommitAsync(PartitionOf(market), [RowWrite.Put($"{Due}{hook}|{delivery.Id}", delivery)]);

    public Task MarkDeliveredAsync(string market, string hook, string id, DateTimeOffset at) =>
        rows.CommitAsync(PartitionOf(market), [RowWrite.Put($"{Done}{hook}|{id}", at), RowWrite.Delete($"{Due}{hook}|{id}")]);

    public async Task ForgetDeliveredAsync(string market, DateTimeOffset before)
    {
        List<Row> old = await rows.AllAsync(PartitionOf(market), KeyRange.Prefix(Done)).Where(row => row.As<DateTimeOffset>() < before).ToListAsync();
        await rows.CommitAllAsync(PartitionOf(market), old.Select(row => RowWrite.Delete(row.Key)));
    }

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "webhooks"));

    private async Task<bool> QueueAsync(string market, string hook, Notice notice)
    {
        string id = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Keys.Join(market, notice.Cause))), 0, IdBytes);

        // In this order, so that one that is delivered between the two reads is seen.
        if (
            await rows.ReadAsync(PartitionOf(market), $"{Due}{hook}|{id}") is not null
            || await rows.ReadAsync(PartitionOf(market), $"{Done}{hook}|{id}") is not null
        )
        {
            return false;
        }

        await PostponeAsync(market, hook, new Delivery(id, notice));
        return true;
    }
}
