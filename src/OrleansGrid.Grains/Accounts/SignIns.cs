using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Accounts;

/// <summary>Whose sign-ins these are: an account's or, with none, those of the operators who come by OpenID Connect or by a printed link.</summary>
internal sealed record SignInOwner(string Market, string? Account)
{
    // No market's id begins so.
    public static SignInOwner Operators { get; } = new("_operators", null);
}

/// <summary>One browser's way in. It begins as an invitation, which is traded once for a key.</summary>
internal sealed record SignIn(string Id, DateTimeOffset CreatedAt)
{
    /// <summary>The id of an account's key for scripts, of which it has one.</summary>
    public const string OfKey = "key";

    public string? InvitationHash { get; init; }

    public string? KeyHash { get; init; }

    /// <summary>Of the invitation, and then of the key.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    public DateTimeOffset? SignedInAt { get; init; }

    /// <summary>What the browser said that it is.</summary>
    public string? Browser { get; init; }

    /// <summary>For an operator: who the provider says that they are.</summary>
    public string? Operator { get; init; }

    /// <summary>For an operator: the roles that the provider gave them.</summary>
    public string[]? Roles { get; init; }
}

internal sealed record Invitation(string Id, string Code, DateTimeOffset ExpiresAt);

/// <summary>Makes, checks and revokes invitations and the keys that come of them. They go by the real time, whatever the markets' clock says.</summary>
internal sealed class SignIns(IRowStore rows, DeviceKeys keys, TimeProvider time)
{
    public const int MostOfAccount = 50;
    public static readonly TimeSpan OperatorsLast = TimeSpan.FromHours(12);

    private const int IdLength = 16;
    private const int LongestBrowser = 200;

    /// <summary>A key for scripts, which replaces the account's last and leaves its browsers signed in.</summary>
    public async Task<string> IssueKeyAsync(SignInOwner owner)
    {
        string key = await NewKeyAsync(owner, SignIn.OfKey);
        await PutAsync(owner, new SignIn(SignIn.OfKey, time.GetUtcNow()) { KeyHash = DeviceKeys.Hash(key) });
        return key;
    }

    public async Task<Invitation> InviteAsync(SignInOwner owner, TimeSpan lasts, string? operatorName = null, string[]? roles = null)
    {
        List<SignIn> present = await ReadAsync(owner);
        await rows.CommitAllAsync(PartitionOf(owner), present.Where(HasExpired).Select(old => RowWrite.Delete(KeyOf(owner, old.Id))));
        if (owner.Account is not null && present.Count(other => !HasExpired(other)) >= MostOfAccount)
        {
            throw RefusedException.Conflict(
                "account",
                $"account {Problems.Quote(owner.Account)} has {MostOfAccount} sign-ins, which is the most; revoke some"
            );
        }

        string id = DeviceKeys.NewKey()[..IdLength];
        var invitation = new Invitation(id, await NewKeyAsync(owner, id), time.GetUtcNow() + lasts);
        await PutAsync(
            owner,
            new SignIn(id, time.GetUtcNow())
            {
                InvitationHash = DeviceKeys.Hash(invitation.Code),
                ExpiresAt = invitation.ExpiresAt,
                Operator = operatorName,
                Roles = roles,
            }
        );
        return invitation;
    }

    /// <summary>The key, or null if the code is no invitation, or is used, revoked or too old. Of two who bring it at once, one gets the key.</summary>
    public async Task<string?> AcceptAsync(string code, string? browser)
    {
        if (await keys.IssuedToAsync(code, DeviceKeys.Hash(code)) is not { SignIn: { } id } holder)
        {
            return null;
        }

        var owner = new SignInOwner(holder.Market, holder.Account);
        Row? row = await rows.ReadAsync(PartitionOf(owner), KeyOf(owner, id));
        if (row?.As<SignIn>() is not { } invited || invited.InvitationHash != DeviceKeys.Hash(code) || HasExpired(invited))
        {
            return null;
        }

        string key = await NewKeyAsync(owner, id);
        SignIn accepted = invited with
        {
            InvitationHash = null,
            KeyHash = DeviceKeys.Hash(key),
            SignedInAt = time.GetUtcNow(),
            ExpiresAt = owner.Account is null ? time.GetUtcNow() + OperatorsLast : null,
            Browser = browser?[..Math.Min(browser.Length, LongestBrowser)],
        };
        try
        {
            await rows.CommitAsync(PartitionOf(owner), [RowWrite.IfUnchanged(row.Key, accepted, row.ETag)]);
            return key;
        }
        catch (RowConflictException)
        {
            return await CheckAsync(holder, accepted.KeyHash) is null ? null : key;
        }
    }

    /// <summary>The sign-in that a key still opens.</summary>
    public async Task<SignIn?> CheckAsync(KeyHolder holder, string keyHash)
    {
        var owner = new SignInOwner(holder.Market, holder.Account);
        SignIn? found = await rows.ReadAsync<SignIn>(PartitionOf(owner), KeyOf(owner, holder.SignIn!));
        return found?.KeyHash == keyHash && !HasExpired(found) ? found : null;
    }

    public async Task<SignIn[]> ListAsync(SignInOwner owner) =>
        [.. (await ReadAsync(owner)).Where(each => !HasExpired(each)).OrderBy(each => each.CreatedAt)];

    public Task RevokeAsync(SignInOwner owner, string id) =>
        rows.CommitAsync(PartitionOf(owner), [RowWrite.Delete(KeyOf(owner, Ids.Require("signIn", id)))]);

    public Task RevokeAllAsync(SignInOwner owner) => rows.DeleteAllAsync(PartitionOf(owner), KeyRange.Prefix(KeyOf(owner, "")));

    private static string KeyOf(SignInOwner owner, string id) => $"{owner.Account}|{id}";

    private static Partition PartitionOf(SignInOwner owner) => new(Table.Markets, Keys.Join(owner.Market, "sign-ins"));

    private bool HasExpired(SignIn signIn) => signIn.ExpiresAt <= time.GetUtcNow();

    private Task<string> NewKeyAsync(SignInOwner owner, string id) =>
        keys.NewKeyAsync(new KeyHolder(owner.Market, Device: "") { Account = owner.Account, SignIn = id });

    private async Task PutAsync(SignInOwner owner, SignIn signIn) =>
        await rows.CommitAsync(PartitionOf(owner), [RowWrite.Put(KeyOf(owner, signIn.Id), signIn)]);

    private ValueTask<List<SignIn>> ReadAsync(SignInOwner owner) =>
        rows.AllAsync(PartitionOf(owner), KeyRange.Prefix(KeyOf(owner, ""))).Select(row => row.As<SignIn>()).ToListAsync();
}
