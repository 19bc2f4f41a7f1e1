using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;
using QRCoder;

namespace OrleansGrid.Server.People;

internal sealed record InvitationBody(decimal? Hours = null);

/// <summary><c>QrCode</c> is the link as an SVG image.</summary>
internal sealed record InvitationView(string Id, string Link, string Code, DateTimeOffset ExpiresAt, string QrCode);

/// <summary>A person's ways in: a key for scripts, and an invitation for each browser.</summary>
internal static class SignInRoutes
{
    private const decimal UsualHours = 7 * 24;
    private const decimal LeastHours = 0.0001m;
    private const decimal MostHours = 31 * 24;
    private const int PixelsInModule = 6;

    private static readonly string[] InvitationKeys = ["hours"];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder person = market.MapGroup("/accounts/{account}");
        person
            .MapPost(
                "/keys",
                async (Call call, string account) => new IssuedKey(await call.Grid.SignIns.IssueKeyAsync(await OpenOwnerAsync(call, account)))
            )
            .Is("IssueAccountKey", "Makes the person's key for scripts, which is shown once and replaces the last. Their browsers stay signed in.");
        person
            .MapPost("/invitations", InviteAsync)
            .Takes<InvitationBody>()
            .Is("Invite", "Makes a link, and its QR code, that signs one browser in. It lasts a week, or so many hours.");

        RouteGroupBuilder own = person.MapGroup("/sign-ins").WithMetadata(Audience.ThatAccount);
        own.MapGet(
                "",
                async (Call call, string account) =>
                    new ListOf<SignInView>([.. (await call.Grid.SignIns.ListAsync(await OwnerAsync(call, account))).Select(SignInView.Of)], null)
            )
            .Is("ListSignIns", "The account's browsers, open invitations and key.");
        own.MapDelete(
                "/{id}",
                async (Call call, string account, string id) =>
                    await call.Grid.SignIns.RevokeAsync(await OwnerAsync(call, account), id).NoContentAsync()
            )
            .Is("DeleteSignIn", "Revokes one of those.");
    }

    private static async Task<SignInOwner> OwnerAsync(Call call, string account) =>
        new(call.Market.Id, (await call.Grid.Accounts.GetAsync(call.Market, account)).Id);

    private static async Task<SignInOwner> OpenOwnerAsync(Call call, string account) =>
        new(call.Market.Id, (await call.Grid.Accounts.GetAsync(call.Market, account)).RequireOpen().Id);

    private static async Task<InvitationView> InviteAsync(Call call, string account, [FromServices] ServerOptions server)
    {
        decimal hours = await call.Request.JsonAsync(InvitationKeys, body => body.Number("hours") ?? UsualHours);
        Problems.Require(problems => problems.CheckRange(FieldPath.Root, "hours", hours, LeastHours, MostHours));
        Invitation invitation = await call.Grid.SignIns.InviteAsync(await OpenOwnerAsync(call, account), TimeSpan.FromHours((double)hours));

        // A browser sends nothing that follows the hash sign, so no log has the code and no preview of the link uses it up.
        string link = $"{server.PublicUrlOf(call.Request)}/#invitation={invitation.Code}";
        using QRCodeData modules = QRCodeGenerator.GenerateQrCode(link, QRCodeGenerator.ECCLevel.M);
        using var image = new SvgQRCode(modules);
        return new InvitationView(invitation.Id, link, invitation.Code, invitation.ExpiresAt, image.GetGraphic(PixelsInModule));
    }
}
