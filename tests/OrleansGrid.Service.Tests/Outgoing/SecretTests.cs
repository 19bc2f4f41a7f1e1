using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Server.Access;
using OrleansGrid.Service.Tests.DemandResponse;
using OrleansGrid.Service.Tests.Ocpp;
using OrleansGrid.Service.Tests.Storage;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Service.Tests.Outgoing;

public sealed class SecretTests
{
    private const string Token = "the-feeds-token";
    private const string Password = "the-meters-password";

    [Fact]
    public async Task No_secret_is_in_a_backup_a_log_or_a_reply_and_only_a_silo_with_the_key_can_use_one()
    {
        await using TestService service = await new TestService { LogLevel = LogLevel.Trace }.StartAsync();
        await using MockUtility utility = await new MockUtility(is31: true).StartAsync();
        await using LoopbackServer other = await LoopbackServer.StartAsync(_ => Results.Unauthorized());
        Api api = await service.ImportAsync(SiteTests.FuseOf(32));
        string[] replies =
        [
            $"{await api.PutAsync("/utility", new { url = utility.Url, clientId = "grid", clientSecret = MockUtility.Secret })}",
            $"{await api.PutAsync("/tariff/feed", new { kind = "entsoe", url = other.Url, area = "10YFI-1--------U", token = Token })}",
            $"{await api.PutAsync("/limits/fuse/meter", new { source = new { url = $"{other.Url}/status?token={Token}", preset = "shelly-3em", password = Password } })}",
            $"{await api.GetAsync("/alarms")}",
        ];

        string stored = await BackupOfAsync(service);
        Assert.Contains("10YFI-1", stored, StringComparison.Ordinal);
        Assert.All(
            ["s3cret", Token, Password],
            secret => Assert.DoesNotContain([stored, .. replies, .. service.Log.Lines], text => text.Contains(secret, StringComparison.Ordinal))
        );

        string[] keys = service.SecretKeys;
        async Task<string?> FailureWithAsync(string[] given)
        {
            await service.RestartAsync(() => service.SecretKeys = given);
            return (string?)(await service.Api.In(api.Market).PostAsync("/utility/polls"))["failure"];
        }

        Assert.Contains("ORLEANSGRID_SECRETS_KEY", await FailureWithAsync(["another"]), StringComparison.Ordinal);
        Assert.Null(await FailureWithAsync(["another", .. keys]));
    }

    [Fact]
    public async Task The_secret_that_format_1_stored_as_it_was_is_encrypted_at_the_first_start()
    {
        await using var service = new TestService();
        await new Fixture(1, "garage.").LoadAsync(service);
        Assert.Contains("s3cret", await BackupOfAsync(service), StringComparison.Ordinal);

        await service.StartAsync();

        Assert.DoesNotContain("s3cret", await BackupOfAsync(service), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_secret_opens_on_the_other_kind_of_storage_with_the_same_folder_and_operators_key(bool fromEmbedded)
    {
        using var folder = new TempFolder();
        SecretBox BoxOf(bool isEmbedded) => new(new GridOptions { SecretKeys = SecretKeys.Of(folder.Root, isEmbedded, Api.OperatorKey) });

        string stored = BoxOf(fromEmbedded).Seal(Token);

        Assert.Equal(Token, BoxOf(!fromEmbedded).Open(stored));

        // Other silos have no such folder.
        Assert.Equal(Token, new SecretBox(new GridOptions { SecretKeys = [Api.OperatorKey] }).Open(BoxOf(isEmbedded: false).Seal(Token)));
    }

    private static async Task<string> BackupOfAsync(TestService service)
    {
        using var folder = new TempFolder();
        Backup.Create(service.Folder, folder.PathOf("backup.db"));
        return await File.ReadAllTextAsync(folder.PathOf("backup.db"), Encoding.Latin1, TestContext.Current.CancellationToken);
    }
}
