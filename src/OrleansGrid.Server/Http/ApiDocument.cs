using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace OrleansGrid.Server.Http;

/// <summary>What the OpenAPI document cannot see in the handlers, since they read their own bodies, paging and market.</summary>
internal static class ApiDocument
{
    private const string SecurityScheme = "key";

    private static readonly string[] UnboundParameters = ["station", "device", "market"];

    public static RouteHandlerBuilder Is(this RouteHandlerBuilder route, string name, string summary) => route.WithName(name).WithSummary(summary);

    public static RouteHandlerBuilder Takes<TBody>(this RouteHandlerBuilder route) => route.WithMetadata(new Body(typeof(TBody), IsRequired: true));

    public static RouteHandlerBuilder MayTake<TBody>(this RouteHandlerBuilder route) =>
        route.WithMetadata(new Body(typeof(TBody), IsRequired: false));

    public static RouteHandlerBuilder Lists<TItem>(this RouteHandlerBuilder route, bool csv = false) =>
        route.WithMetadata(new Paged(csv)).Produces<ListOf<TItem>>();

    public static void Configure(OpenApiOptions options) =>
        options.AddDocumentTransformer(DescribeApi).AddOperationTransformer(DescribeOperationAsync).AddSchemaTransformer(DescribeValue);

    private static Task DescribeApi(OpenApiDocument document, OpenApiDocumentTransformerContext context, CancellationToken cancellation)
    {
        document.Info = new OpenApiInfo
        {
            Title = "OrleansGrid",
            Version = "v1",
            Description = "Truthful local auctions for EV charging and IoT devices.",
        };
        document.AddComponent(
            SecurityScheme,
            new OpenApiSecurityScheme
            {
                Type = SecuritySchemeType.Http,
                Scheme = "bearer",
                Description = "An operator's key or token, or the key of a person, a device or a meter.",
            }
        );
        return Task.CompletedTask;
    }

    private static async Task DescribeOperationAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellation
    )
    {
        IList<object> metadata = context.Description.ActionDescriptor.EndpointMetadata;
        Audience? audience = metadata.OfType<Audience>().LastOrDefault();
        if (metadata.OfType<Body>().FirstOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = body.IsRequired,
                Content = await ContentAsync("application/json", body.Type, context, cancellation),
            };
        }

        if (audience == Audience.Anyone)
        {
            return;
        }

        operation.Description = audience?.Description ?? "For the operator.";
        operation.Security = [new OpenApiSecurityRequirement { [new OpenApiSecuritySchemeReference(SecurityScheme, context.Document)] = [] }];
        (operation.Responses ??= [])["default"] = new OpenApiResponse
        {
            Description = "What went wrong.",
            Content = await ContentAsync(Problem.MediaType, typeof(Problem), context, cancellation),
        };
        IList<IOpenApiParameter> parameters = operation.Parameters ??= [];
        foreach (string name in UnboundParameters)
        {
            bool isInPath = context.Description.RelativePath!.Contains($"{{{name}}}", StringComparison.Ordinal);
            if (isInPath && parameters.All(parameter => parameter.Name != name))
            {
                parameters.Insert(0, Parameter(name, ParameterLocation.Path, JsonSchemaType.String, $"The {name}'s id."));
            }
        }

        if (metadata.OfType<Paged>().FirstOrDefault() is { } paged)
        {
            parameters.Add(Parameter("after", ParameterLocation.Query, JsonSchemaType.String, "The next of the page before."));
            parameters.Add(Parameter("limit", ParameterLocation.Query, JsonSchemaType.Integer, "The most items in a page: 1 to 1,000, the default."));
            if (paged.HasCsv)
            {
                parameters.Add(Parameter("format", ParameterLocation.Query, JsonSchemaType.String, "csv gives the whole list as one file."));
            }
        }
    }

    // Their converters hide these two types from the generator.
    private static Task DescribeValue(OpenApiSchema schema, OpenApiSchemaTransformerContext context, CancellationToken cancellation)
    {
        Type? inner = Nullable.GetUnderlyingType(context.JsonTypeInfo.Type);
        JsonSchemaType orNull = inner is null ? 0 : JsonSchemaType.Null;
        Type type = inner ?? context.JsonTypeInfo.Type;
        if (type == typeof(decimal) || type == typeof(DateTimeOffset))
        {
            (schema.Type, schema.Format) =
                type == typeof(decimal) ? (JsonSchemaType.Number | orNull, "decimal") : (JsonSchemaType.String | orNull, "date-time");
        }

        return Task.CompletedTask;
    }

    private static OpenApiParameter Parameter(string name, ParameterLocation place, JsonSchemaType type, string description) =>
        new()
        {
            Name = name,
            In = place,
            Required = place == ParameterLocation.Path,
            Description = description,
            Schema = new OpenApiSchema { Type = type },
        };

    private static async Task<Dictionary<string, OpenApiMediaType>> ContentAsync(
        string mediaType,
        Type type,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellation
    )
    {
        context.Document!.AddComponent(type.Name, await context.GetOrCreateSchemaAsync(type, cancellationToken: cancellation));
        return new() { [mediaType] = new OpenApiMediaType { Schema = new OpenApiSchemaReference(type.Name, context.Document) } };
    }

    private sealed record Body(Type Type, bool IsRequired);

    private sealed record Paged(bool HasCsv);
}
