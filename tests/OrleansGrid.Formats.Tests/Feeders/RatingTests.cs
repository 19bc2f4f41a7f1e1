using OrleansGrid.Formats.Feeders;

namespace OrleansGrid.Formats.Tests.Feeders;

public sealed class RatingTests : IDisposable
{
    // 100 kVA at 400 V is 144.3 A.
    internal const string Street = """
        New Circuit.c basekv=11
        New Transformer.t buses=[sourcebus lv] kvs=[11 0.4] kvas=[100 100]
        New WireData.big normamps=300
        New WireData.thin normamps=70
        New CNData.cable normamps=120
        New TSData.tape emergamps=150
        New LineCode.rated normamps=200 emergamps=220
        New LineCode.unrated
        New LineSpacing.pair nconds=2 nphases=1
        New Line.x lv pole
        New Load.a 1 pole.1

        """;

    private readonly FeederSample _sample = new();

    [Theory]
    [InlineData("wires=[big big big]\n~ wires=[thin thin thin]", "70 ")]
    [InlineData("wires=[thin thin thin]\n~ wires=[big big big thin]", "300 ")]
    [InlineData("wires=[big thin big]", "70 ")]
    [InlineData("spacing=pair wires=[big thin]", "300 ")]
    [InlineData("normamps=500 wires=[thin thin thin]", "70 ")]
    [InlineData("wires=[thin thin thin] normamps=90", "90 ")]
    [InlineData("wires=[thin thin thin] normamps=90 spacing=pair", "70 ")]
    [InlineData("linecode=rated wires=[unknown]", "")]
    [InlineData("cncables=[cable cable cable] wires=[thin]", "120 ")]
    [InlineData("cncables=[cable cable cable] linecode=rated wires=[thin thin thin]", "70 ")]
    [InlineData("tscables=[tape]", "100 ")]
    [InlineData("conductors=[cndata.cable cndata.cable cndata.cable wiredata.thin]", "120 ")]
    [InlineData("normamps=50 linecode=rated", "200 ")]
    [InlineData("linecode=rated normamps=250", "250 ")]
    [InlineData("linecode=rated linecode=unrated", "")]
    [InlineData("linecode=rated\nEdit LineCode.rated normamps=900", "200 ")]
    [InlineData("linecode=rated emergamps=90", "90 ")]
    [InlineData("emergamps=90", "60 ")]
    [InlineData("normamps=90 emergamps=-1", "90 ")]
    [InlineData("normamps=900\nNew Line.model a b wires=[thin]\nEdit Line.x like=model", "70 ")]
    [InlineData("linecode=rated\nNew Line.model a b\nEdit Line.x like=model", "")]
    public void The_last_thing_that_rates_a_line_stands(string edit, string amps) =>
        Assert.Equal([$"load.a L1: {amps}144"], FeederSample.Paths(_sample.Read($"{Street}Edit Line.x {edit}")));

    [Theory]
    [InlineData("nconds=4 nphases=3 cond=4 wire=thin cond=1 wire=big cond=2 wire=big", 300)]
    [InlineData("nconds=2 nphases=1 wires=[big thin]", 300)]
    [InlineData("nconds=2 nphases=1 cond=1 cncable=cable cond=2 wire=thin", 120)]
    [InlineData("nconds=4 nphases=3 cncables=[cable cable cable] wires=[thin]", 120)]
    [InlineData("normamps=90 cond=1 wire=big", 90)]
    [InlineData("cond=1 wire=thin normamps=90", 90)]
    [InlineData("cond=1 wire=thin\n~ cond=1 wire=big", 70)]
    [InlineData("cond=1 wire=big cond=2 wire=thin", 70)]
    public void A_geometry_has_its_own_rating_or_that_of_its_phase_conductors(string geometry, int amps) =>
        Assert.Equal(
            [$"load.a L1: {amps} 144"],
            FeederSample.Paths(_sample.Read($"{Street}New LineGeometry.g {geometry}\nEdit Line.x normamps=999 geometry=g"))
        );

    [Theory]
    [InlineData("normhkva=50", 72)]
    [InlineData("normhkva=110 emerghkva=150", 144)]
    [InlineData("emerghkva=50", 72)]
    [InlineData("normhkva=50 kvas=[100 100]", 144)]
    [InlineData("normhkva=50 wdg=1 kva=100", 144)]
    [InlineData("normhkva=50 wdg=2 kva=100", 72)]
    [InlineData("\nNew XfmrCode.c kva=100 normhkva=50\nEdit Transformer.t xfmrcode=c", 72)]
    [InlineData("normhkva=50\nNew XfmrCode.c kva=100\nEdit Transformer.t xfmrcode=c", 144)]
    public void A_transformer_has_the_lower_of_its_kva_and_its_normal_rating(string edit, int amps) =>
        Assert.Equal([$"load.a L1: {amps}"], FeederSample.Paths(_sample.Read($"{Street}Edit Transformer.t {edit}")));

    [Theory]
    [InlineData("Open Line.x term=1 cond=3", "a L1, b L2, c L1, L2")]
    [InlineData("Open Line.x cond=2 term=2", "a L1, c L1, L3")]
    [InlineData("Open Line.x 1 4", "a L1, b L2, c All")]
    [InlineData("Open Line.x 1\nClose Line.x 1 2", "b L2, c L2")]
    [InlineData("Open Line.x 1 1\nClose Line.x 2", "b L2, c L2, L3")]
    [InlineData("Open Line.x 2 1\nClose Line.x", "a L1, b L2, c All")]
    [InlineData("Edit Line.x bus1=lv.2.1.3 bus2=pole.2.1.3\nOpen Line.x 1 1", "a L1, c L1, L3")]
    [InlineData("Open Line.x 1 1\nNew Line.bypass lv.1 pole.1 phases=1", "a L1, b L2, c All")]
    [InlineData("Open Transformer.t 2 2", "a L1, c L1, L3")]
    [InlineData("New Fuse.f Line.x 1 state=[closed open closed]", "a L1, c L1, L3")]
    [InlineData("Open Load.c 1 1", "a L1, b L2, c L2, L3")]
    public void An_open_conductor_takes_only_its_own_phase(string commands, string loads) =>
        Assert.Equal(
            loads,
            string.Join(
                ", ",
                _sample
                    .Read($"{Street}New Line.y pole end\nNew Load.b 1 end.2\nNew Load.c 3 end\n{commands}")
                    .Loads.Select(load => $"{load.Name["load.".Length..]} {load.Phases}")
            )
        );

    [Fact]
    public void A_parallel_cable_with_an_open_conductor_does_not_share_that_phase() =>
        Assert.Equal(
            ["load.a L1: 50 144"],
            FeederSample.Paths(_sample.Read($"{Street}Edit Line.x normamps=50\nNew Line.twin like=x\nOpen Line.twin 2 3"))
        );

    [Theory]
    [InlineData("Edit Transformer.t kvas=[100000 100000]", "144,338 A at 231 V and may be VA", "144")]
    [InlineData("Edit Transformer.t kvas=[0.1 0.1]", "may be MVA", "144")]
    [InlineData("Edit Line.x normamps=9999", "9,999 A at 231 V and may be a placeholder", "63 144")]
    [InlineData("Edit Line.x normamps=0.27", "may be kA", "63 144")]
    public void An_implausible_rating_is_warned_of_and_yields_to_a_flag(string edit, string warning, string amps)
    {
        FeederOptions flag = edit.Contains("Line") ? new() { CableAmps = 63 } : new() { TransformerKva = 100 };
        _sample.Read(Street + edit);

        Assert.Matches($"warning: .*{warning}.*; --(cable-amps|transformer-kva) replaces", _sample.Heard.Text);
        Assert.Equal([$"load.a L1: {amps}"], FeederSample.Paths(_sample.Read(Street + edit, flag)));
    }

    [Theory]
    [InlineData("Transformer.t emerghkva=35")]
    [InlineData("Line.x linecode=rated emergamps=90")]
    public void An_emergency_rating_below_the_normal_one_is_warned_of(string edit)
    {
        _sample.Read($"{Street}Edit {edit}");

        Assert.Contains($"the emergency rating of \"{edit.Split(' ')[0].ToLowerInvariant()}\" is below", _sample.Heard.Text);
    }

    [Fact]
    public void An_edit_of_the_source_stands_for_a_missing_circuit() =>
        Assert.Equal(["load.a L1: 144"], FeederSample.Paths(_sample.Read(Street.Replace("New Circuit.c", "Edit VSource.SOURCE"))));

    public void Dispose() => _sample.Dispose();
}
