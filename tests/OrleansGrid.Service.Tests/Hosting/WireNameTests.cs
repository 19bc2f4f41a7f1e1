using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Metadata;
using Orleans.Serialization;
using Orleans.Serialization.TypeSystem;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Hosting;

/// <summary>Silos know each other's grains, calls and messages by names that no renaming of the source changes.</summary>
public sealed class WireNameTests(SharedService shared) : IClassFixture<SharedService>
{
    private static readonly Type[] Interfaces =
    [
        .. typeof(Grid).Assembly.GetTypes().Where(type => type.IsInterface && typeof(IAddressable).IsAssignableFrom(type)),
    ];

    private static string Pinned => Checkout.PathOf($"tests/fixtures/generation-{OrleansGrid.Storage.ClusterGeneration.Number}.txt");

    [Fact]
    public void No_name_on_the_wire_comes_from_the_source() =>
        Assert.DoesNotContain(Names(), name => name.Contains("OrleansGrid.", StringComparison.Ordinal));

    [Fact]
    public void Every_name_of_this_generation_is_still_there() => Assert.Empty(File.ReadAllLines(Pinned).Except(Names()));

    [Fact]
    public void Every_failure_of_the_product_reaches_another_silo_as_itself()
    {
        Serializer serializer = shared.Service.Services.GetRequiredService<Serializer>();
        Type[] failures =
        [
            .. new[] { typeof(Grid), typeof(RowConflictException), typeof(Signal), typeof(OrleansGrid.Charging.Site) }
                .SelectMany(sample => sample.Assembly.GetTypes())
                .Where(type => type.IsSubclassOf(typeof(Exception))),
        ];

        Assert.Contains(typeof(RowConflictException), failures);
        Assert.All(failures, type =>
        {
            var sent = (Exception)RuntimeHelpers.GetUninitializedObject(type);
            Assert.IsType(type, serializer.Deserialize<Exception>(serializer.SerializeToArray(sent)));
        });
    }

    [Fact(Explicit = true)]
    public void Write_the_names_of_this_generation()
    {
        File.WriteAllLines(Pinned, Names());
        No_name_on_the_wire_comes_from_the_source();
    }

    /// <summary>Each call with its arguments and its answer, as Orleans spells them.</summary>
    private List<string> Names()
    {
        TypeConverter types = shared.Service.Services.GetRequiredService<TypeConverter>();
        GrainInterfaceTypeResolver interfaces = shared.Service.Services.GetRequiredService<GrainInterfaceTypeResolver>();
        string NameOf(Type type) => types.Format(type);

        IEnumerable<string> calls =
            from grain in Interfaces
            from method in grain
                .GetInterfaces()
                .Where(inherited => inherited.Assembly == grain.Assembly && !Interfaces.Contains(inherited))
                .Append(grain)
                .SelectMany(own => own.GetMethods())
            let alias = method.GetCustomAttribute<AliasAttribute>()?.Alias ?? $"{grain.FullName}.{method.Name}"
            let arguments = string.Join(", ", method.GetParameters().Select(parameter => NameOf(parameter.ParameterType)))
            let answer = string.Concat(method.ReturnType.GenericTypeArguments.Select(type => $" -> {NameOf(type)}"))
            select $"{interfaces.GetGrainInterfaceType(grain)} {alias}({arguments}){answer}";
        IEnumerable<string> signals = typeof(Signal)
            .Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Signal)))
            .Select(type => $"signal {type.Name}");
        return [.. calls.Concat(signals).Order(StringComparer.Ordinal)];
    }
}
