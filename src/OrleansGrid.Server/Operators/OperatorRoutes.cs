using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Operators;

internal sealed record OperatorView(string Id, string Role, string? Market, bool HasKey)
{
    public static OperatorView Of(NamedOperator named) =>
        new(named.Id, RightView.Of(named.Right).Role, named.Right.Market, named.KeyHash is not null);
}

/// <summary>Named operators, their sign-ins, and the trail of what they have changed.</summary>
internal static class OperatorRoutes
{
    private static readonly string[] RightKeys = ["id", "role", "market"];

    private static readonly CsvColumns<TrailEntry> TrailCsv = new(
        "trail.csv",
        ["at", "who", "what", "method", "path", "values", "failed"],
        entry =>
            [
                entry.At,
                entry.Who,
                entry.What,
                entry.Method,
                entry.Path,
                entry.Values is null ? null : JsonSerializer.Serialize(entry.Values),
                entry.Failed,
            ]
    );

    public static void Map(RouteGroupBuilder service)
    {
        service
            .MapGet(
                "/trail",
                (HttpRequest request, [FromServices] Grid grid) => request.ListAsync(page => grid.Trail.ListAsync(null, page), TrailCsv)
            )
            .Lists<TrailEntry>(csv: true)
            .Is("ListServiceTrail", "What operators have changed outside any market, the latest first.");
        service
            .MapGet(
                "/markets/{market}/trail",
                (string market, HttpRequest request, [FromServices] Grid grid) =>
                    request.ListAsync(page => grid.Trail.ListAsync(Ids.Require("market", market), page), TrailCsv)
            )
            .Lists<TrailEntry>(csv: true)
            .Is("ListTrail", "What operators have changed in the market, the latest first. It outlasts the market.");

        RouteGroupBuilder staff = service.MapGroup("").WithMetadata(OperatorNeed.ManagerOfAll);
        staff
            .MapGet(
                "/operators",
                (HttpRequest request, [FromServices] Grid grid) =>
                    request.ListAsync(async page => (await grid.Operators.ListAsync(page)).Select(OperatorView.Of))
            )
            .Lists<OperatorView>()
            .Is("ListOperators", "The operators who have a key of their own.");
        staff
            .MapPut("/operators/{id}", PutAsync)
            .Takes<RightView>()
            .Is("PutOperator", "Names an operator, or changes their role. They keep their key.");
        staff
            .MapDelete("/operators/{id}", (string id, [FromServices] Grid grid) => grid.Operators.RemoveAsync(id).NoContentAsync())
            .Is("DeleteOperator", "Removes an operator with their key.");
        staff
            .MapPost("/operators/{id}/keys", async (string id, [FromServices] Grid grid) => new IssuedKey(await grid.Operators.IssueKeyAsync(id)))
            .Is("IssueOperatorKey", "Makes the operator's key, which is shown once and replaces the last.");
        staff
            .MapGet(
                "/sign-ins",
                async ([FromServices] Grid grid) =>
                    new ListOf<SignInView>([.. (await grid.SignIns.ListAsync(SignInOwner.Operators)).Select(SignInView.Of)], null)
            )
            .Is("ListOperatorSignIns", "The browsers in which operators are signed in, by OpenID Connect or by a link that the service printed.");
        staff
            .MapDelete(
                "/sign-ins/{id}",
                (string id, [FromServices] Grid grid) => grid.SignIns.RevokeAsync(SignInOwner.Operators, id).NoContentAsync()
            )
            .Is("DeleteOperatorSignIn", "Signs one of those browsers out.");
    }

    private static async Task<OperatorView> PutAsync(string id, HttpRequest request, [FromServices] Grid grid)
    {
        await grid.Operators.PutAsync(id, await request.JsonAsync(RightKeys, body => Read(body, id)));
        return OperatorView.Of(await grid.Operators.GetAsync(id));
    }

    private static Right Read(JsonFields body, string id)
    {
        body.FromPath("id", id);
        Role role = (body.Text("role") ?? throw body.Missing("role")) switch
        {
            "viewer" => Role.Viewer,
            "manager" => Role.Manager,
            var other => throw new InvalidInputException("role", $"role {Problems.Quote(other)} is not one of viewer, manager"),
        };
        return new Right(role, body.Text("market"));
    }
}
