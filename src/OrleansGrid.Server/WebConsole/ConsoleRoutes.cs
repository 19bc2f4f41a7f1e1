using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.WebConsole;

/// <summary>Serves the console's files to anyone. They hold no data: the page asks the API for that, with the user's key.</summary>
internal static class ConsoleRoutes
{
    private const string NotBuilt =
        "This build has no console, because npm could not install its libraries. Install Node.js and build again. The API works without it.\n";

    public static void Map(IEndpointRouteBuilder app)
    {
        RouteGroupBuilder console = app.MapGroup("").WithMetadata(Audience.Anyone).ExcludeFromDescription();
        console.MapGet(
            "/",
            (HttpResponse response) =>
                ConsoleFiles.HasLibraries
                    ? Serve(response, ConsoleFiles.Page)
                    : Results.Text(NotBuilt, statusCode: StatusCodes.Status501NotImplemented)
        );

        // A worker serves only the addresses beside and below its own.
        console.MapGet("/service-worker.js", (HttpResponse response) => Serve(response, "service-worker.js"));
        console.MapGet("/console/{**path}", (HttpResponse response, string? path) => Serve(response, path ?? ""));
    }

    private static IResult Serve(HttpResponse response, string path)
    {
        if (!ConsoleFiles.ByPath.TryGetValue(path, out ConsoleFile? file))
        {
            return Results.NotFound();
        }

        response.Headers.ContentSecurityPolicy = ConsoleFiles.SecurityPolicy;
        response.Headers["Referrer-Policy"] = "no-referrer";

        // Kept, but checked on each load, so that an upgrade never mixes old files with new.
        response.Headers.CacheControl = "no-cache";
        return Results.Bytes(file.Bytes, file.MediaType, entityTag: file.Tag);
    }
}
