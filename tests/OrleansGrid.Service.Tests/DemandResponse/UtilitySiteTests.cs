using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>Tests of a site with a mock utility, which is polled only when they say.</summary>
public abstract class UtilitySiteTests(SharedService shared) : SiteTests(shared)
{
    internal async Task<MockUtility> ConnectAsync(bool is31 = true)
    {
        await OpenAsync(FuseOf(32));
        MockUtility utility = await new MockUtility(is31).StartAsync();
        await SignUpAsync(utility);
        return utility;
    }

    internal async Task SignUpAsync(MockUtility utility, params object[] targets)
    {
        var settings = new
        {
            url = utility.Url,
            clientId = "grid",
            clientSecret = MockUtility.Secret,
            pollSeconds = 3_600,
            targets,
        };
        Assert.Null((await Api.PutAsync("/utility", settings))["failure"]);
    }

    internal Cap CapOf(int from, int to, int amps) => new(Site.At(from), Site.At(to), amps);

    internal async Task<Cap[]> PollAsync()
    {
        await Api.PostAsync("/utility/polls");
        return await CapsAsync();
    }

    internal async Task<Cap[]> CapsAsync() => [.. (await Api.ListAsync("/limits/fuse/caps")).Select(MarketReads.As<Cap>)];
}
