using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Graphs;

public sealed class DeactivationTests
{
    [Theory]
    [InlineData("independent-set")]
    [InlineData("dominating-set")]
    public async Task A_device_that_must_leave_while_a_read_waits_on_its_neighbour_answers_from_its_next_activation(string mechanism)
    {
        await using TestService service = await new TestService().StartAsync();
        Market market = SampleMarkets.Graph(mechanism, "bid", 2, i => i + 1, [(0, 1)]);
        Api api = await service.ImportAsync(market);
        await api.PutAsync("/rounds/1");
        await service.DeactivateAllAsync();
        var reader = new TaskCompletionSource<IGrainContext>();
        int calls = 0;
        service.Hooks.OnCall = async call =>
        {
            _ = Hooks.IsFor(call, "device", nameof(IGraphDeviceGrain.StatusAsync)) && reader.TrySetResult(call.TargetContext);
            if (Hooks.IsFor(call, "device", nameof(IGraphDeviceGrain.TellAsync)) && Interlocked.Increment(ref calls) == 1)
            {
                // The neighbour answers only once the reader has gone, as it would if the two were leaving together.
                IGrainContext leaving = await reader.Task;
                leaving.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationRequested, "test"));
                await leaving.Deactivated;
            }

            await call.Invoke();
        };

        Assert.Equal(Solver.Solve(market).Devices![0], await api.LiveAsync("d0"));
        Assert.NotEqual(0, calls);
    }
}
