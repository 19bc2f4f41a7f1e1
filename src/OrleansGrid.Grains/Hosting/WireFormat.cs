using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Serialization.Cloning;
using Orleans.Serialization.Configuration;
using OrleansGrid.Charging;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Hosting;

/// <summary>
/// Messages are immutable records, many of them from projects that know nothing of Orleans.
/// So they pass by reference within a silo, and as JSON, matched by name, between silos.
/// </summary>
internal sealed class WireFormat : IGeneralizedCopier
{
    public static void AddTo(IServiceCollection services)
    {
        var json = new JsonSerializerOptions
        {
            IgnoreReadOnlyProperties = true,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { NameEachKindOfSignal } },
        };
        services.AddSingleton<IGeneralizedCopier, WireFormat>();

        // Without this, a failure such as a row's conflict would reach another silo as a fault of the serializer.
        services.Configure<ExceptionSerializationOptions>(exceptions => exceptions.SupportedNamespacePrefixes.Add("OrleansGrid"));
        services.Configure<TypeManifestOptions>(manifest =>
        {
            foreach ((string alias, Type type) in MessageAliases.All)
            {
                manifest.WellKnownTypeAliases[alias] = type;
            }
        });
        services.AddSerializer(serializer =>
            serializer.AddJsonSerializer(
                isSerializable: IsMessage,
                isCopyable: _ => false,
                options => options.Configure(codec => codec.SerializerOptions = json)
            )
        );
    }

    public bool IsSupportedType(Type type) => IsMessage(type);

    [return: NotNullIfNotNull(nameof(input))]
    public object? DeepCopy(object? input, CopyContext context) => input;

    private static bool IsMessage(Type type) =>
        (type.Assembly == typeof(Market).Assembly || type.Assembly == typeof(Site).Assembly || type.Assembly == typeof(WireFormat).Assembly)
        && type.Namespace?.StartsWith("OrleansGrid.", StringComparison.Ordinal) == true
        && type is { IsInterface: false, IsArray: false, IsEnum: false }
        && !type.IsSubclassOf(typeof(Exception));

    private static void NameEachKindOfSignal(JsonTypeInfo info)
    {
        if (info.Type == typeof(Signal))
        {
            info.PolymorphismOptions = new JsonPolymorphismOptions();
            foreach (Type kind in typeof(Signal).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Signal)) && !type.IsAbstract))
            {
                info.PolymorphismOptions.DerivedTypes.Add(new JsonDerivedType(kind, kind.Name));
            }
        }
    }
}
