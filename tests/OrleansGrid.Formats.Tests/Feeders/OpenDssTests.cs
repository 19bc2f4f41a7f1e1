using OrleansGrid.Formats.Feeders;

namespace OrleansGrid.Formats.Tests.Feeders;

public sealed class OpenDssTests : IDisposable
{
    internal const string Street = $"{Circuit}{Transformer}{Cable}{House}";

    private const string Circuit = "New Circuit.street bus1=mv basekv=11\n";

    // 100 kVA at 400 V is 144.3 A.
    private const string Transformer = "New Transformer.t buses=[mv lv] kvs=[11 0.4] kvas=[100 100]\n";
    private const string Cable = "New Line.main bus1=lv bus2=pole normamps=80\n";
    private const string House = "New Load.house bus1=pole.2 phases=1\n";

    private readonly FeederSample _sample = new();

    [Theory]
    [InlineData(Street)]
    [InlineData($"{Circuit}NEW TRANSFORMER.T WDG=1 BUS=MV KV=11 KVA=100 ! high\r\n~wdg=2 Bus = LV, kV=0.4 // low kva=5\r\n{Cable}{House}")]
    [InlineData($"{Circuit}New object=Transformer.t\nMore Buses=(lv.1.2.3.0, mv) kVs=\"0.4 11\"\nm kVAs='100,100'\n{Cable}{House}")]
    [InlineData($"{Circuit}New XfmrCode.c kvs=[11 .4] kva=(50 2 *)\nNew \"Transformer.t\" xfmrcode=c buses=[mv lv]\n{Cable}{House}")]
    [InlineData($"{Circuit}{Transformer}New LineCode.al_.5 normamps=80\nNew Line.main lv pole al_.5 0.1\nNew Load.house 1 pole.2.4")]
    [InlineData($"{Circuit}{Transformer}New Line.main bus1=pole bus2=lv linec=late\nNew LineCode.late norm=80\n{House}")]
    [InlineData($"{Circuit}{Transformer}New WireData.w normamps=80\nNew LineGeometry.g cond=1 wire=w\nNew Line.main lv pole geometry=g\n{House}")]
    [InlineData($"{Circuit}{Transformer}New Line.main lv pole normamps=300\nNew Fuse.f Line.main 1 ratedcurrent=80\n{House}")]
    [InlineData($"{Circuit}{Transformer}New Line.spare x y normamps=80 enabled=no\nNew Line.main like=spare bus1=lv bus2=pole\n{House}")]
    [InlineData($"{Circuit}{Transformer}New Line.main lv pole\n{House}Edit Line.main normamps=5\nvar @a=80\nline.MAIN.normamps=@a")]
    [InlineData($"{Circuit}{Transformer}New Line.main lv pole\n{House}BatchEdit Line..* normamps=80")]
    [InlineData($"New Load.old bus1=lv\nClear\n{Street}/* New Load.a bus1=pole\nNew Load.b bus1=pole\n*/\nNew Monitor.m\n~ bus1=x\nSolve")]
    [InlineData($"{Street}New Line.a lv pole normamps=9\nOpen Line.a 1\nNew Line.b lv pole normamps=9\nDisable Line.b")]
    [InlineData($"{Street}New Line.tie lv pole normamps=9\nNew SwtControl.s switchedobj=Line.tie action=open")]
    public void Each_spelling_gives_the_same_street(string script)
    {
        FeederLayout site = _sample.Read(script);

        Assert.Equal(["load.house L2: 80 144"], FeederSample.Paths(site));
        Assert.Equal((231, ""), (site.Volts, _sample.Heard.Text));
    }

    [Theory]
    [InlineData("bus1=pole.3 phases=1", "L3")]
    [InlineData("bus1=pole phases=1", "L1")]
    [InlineData("bus1=pole.3.1 phases=1", "L1, L3")]
    [InlineData("bus1=pole.1.2.3.0", "All")]
    [InlineData("bus1=pole", "All")]
    public void Phases_come_from_the_bus_suffix(string load, string phases) =>
        Assert.Equal(phases, _sample.Read($"{Circuit}{Transformer}{Cable}New Load.a {load}").Loads[0].Phases.ToString());

    [Fact]
    public void Redirects_are_found_in_any_letter_case_from_their_own_folder()
    {
        Directory.CreateDirectory(_sample.Folder.PathOf("Net"));
        _sample.Folder.Write("Net/LINES.TXT", $"{Cable}Redirect \"the loads\"");
        _sample.Folder.Write("Net/The Loads.dss", House);

        FeederLayout site = _sample.Read($"{Circuit}{Transformer}redirect net\\lines.txt\nRedirect Shapes.dss");

        Assert.Equal(["load.house L2: 80 144"], FeederSample.Paths(site));
        Assert.Contains("warning: feeder.txt line 4: the redirected file \"Shapes.dss\" is missing", _sample.Heard.Text);
    }

    [Theory]
    [InlineData($"{Circuit}{Transformer}Redirect Lines.dss\n{House}", "no source reaches 1 load (\"load.house\") without the missing \"Lines.dss\"")]
    [InlineData($"{Street}Redirect FEEDER.txt", "the redirects form a loop: feeder.txt > feeder.txt")]
    [InlineData(
        $"{Circuit}New Transformer.t buses=[mv lv] kvs=[11 0.4]\n{Cable}{House}",
        "no rating for \"transformer.t\"; give one with --transformer-kva"
    )]
    [InlineData($"New Circuit.a bus1=pole basekv=0.4\n{House}", "--transformer-kva or --amps")]
    [InlineData($"{Street}Edit Line.main normamps=lots", "feeder.txt line 5: normamps \"lots\" is not a number")]
    [InlineData($"{Street}Edit Transformer.t wdg=2 kv=0,4", "decimal comma")]
    [InlineData($"{Street}New Line.half bus1=pole", "\"line.half\" has no bus2")]
    [InlineData($"{Transformer}{Cable}{House}", "no source")]
    [InlineData(Circuit, "no loads")]
    public void What_the_network_lacks_is_refused_with_the_cause(string script, string message) =>
        Assert.Contains(message, Heard.Refusal(() => _sample.Read(script)));

    [Fact]
    public void Redirects_that_multiply_are_refused()
    {
        for (int level = 0; level < 30; level++)
        {
            _sample.Folder.Write($"{level}.dss", $"Redirect {level + 1}.dss\nRedirect {level + 1}.dss");
        }

        _sample.Folder.Write("30.dss", "");

        Assert.Contains("more than 10,000 redirects", Heard.Refusal(() => _sample.Read("Redirect 0.dss")));
    }

    [Fact]
    public void Missing_ratings_are_named_and_come_only_from_flags()
    {
        const string Unrated = $"{Circuit}{Transformer}New Line.main lv pole\n{House}";
        const string Bare = $"New Circuit.a bus1=lv basekv=0.4\n{Cable}{House}";

        Assert.Equal(["load.house L2: 144"], FeederSample.Paths(_sample.Read(Unrated)));
        Assert.Contains("warning: the file gives no rating for 1 cable (\"line.main\")", _sample.Heard.Text);
        Assert.Equal(["load.house L2: 63 144"], FeederSample.Paths(_sample.Read(Unrated, new() { CableAmps = 63 })));
        Assert.Equal(["load.house L2: 80"], FeederSample.Paths(_sample.Read(Bare)));
        Assert.Contains("warning: the feeder has no transformer", _sample.Heard.Text);
        Assert.Equal(["load.house L2: 80 288"], FeederSample.Paths(_sample.Read(Bare, new() { TransformerKva = 200 })));
        Assert.Equal(["load.house L2: 80 50"], FeederSample.Paths(_sample.Read(Bare, new() { SupplyAmps = 50 })));
    }

    [Fact]
    public void A_mesh_is_named_and_bounded_by_its_weakest_branch_until_it_is_opened()
    {
        const string Ring = $"{Street}New Line.b lv end normamps=90\nNew Line.tie end pole normamps=40\nNew Load.far bus1=end\nNew Load.near bus1=lv";

        Assert.Equal(["load.house L2: 40 144", "load.far All: 40 144", "load.near All: 144"], FeederSample.Paths(_sample.Read(Ring)));
        Assert.Contains("the network is meshed in 1 place", _sample.Heard.Text);
        Assert.Equal(
            ["load.house L2: 80 144", "load.far All: 90 144", "load.near All: 144"],
            FeederSample.Paths(_sample.Read(Ring, new() { Opened = ["TIE"] }))
        );
    }

    [Fact]
    public void Parallel_cables_add_up_and_a_bank_of_one_unit_a_phase_does_not()
    {
        string bank = string.Concat("123".Select(p => $"New Transformer.t{p} phases=1 buses=[mv.{p} lv.{p}] kvs=[6.35 0.25] kva=25\n"));

        Assert.Equal(
            ["load.house L2: 140 100"],
            FeederSample.Paths(_sample.Read($"{Circuit}{bank}{Cable}New Line.twin pole lv normamps=70\n{House}"))
        );
        Assert.Empty(_sample.Heard.Text);
    }

    [Fact]
    public void A_centre_tapped_transformer_puts_its_loads_on_its_primarys_phase_under_a_scaled_line()
    {
        FeederLayout site = _sample.Read(
            """
            New Circuit.us basekv=(7.2 3 sqrt *)
            New Line.lateral sourcebus.3 pole.3 phases=1 normamps=10
            New Transformer.can phases=1 windings=3 buses=[pole.3 home.1.0 home.0.2] kvs=[7.2 0.12 0.12] kvas=[24 24 24]
            New Load.home bus1=home.1.2 phases=2
            """
        );

        Assert.Equal(["load.home L3: 100 300"], FeederSample.Paths(site));
        Assert.Equal(240, site.Volts);
    }

    [Fact]
    public void A_source_with_no_voltage_has_that_of_the_winding_it_feeds() =>
        Assert.Equal(
            ["load.house L2: 80 144 274"],
            FeederSample.Paths(_sample.Read($"New Circuit.a\nNew Line.hv sourcebus mv normamps=10\n{Transformer}{Cable}{House}"))
        );

    [Theory]
    [InlineData("New Load.island bus1=nowhere", "no source reaches 1 load (\"load.island\"); they are left out")]
    [InlineData("Nwe Load.typo bus1=pole", "line 5: the command \"Nwe\" is not known")]
    [InlineData("Open Line.mian", "\"Line.mian\" is not defined")]
    public void What_is_not_followed_is_warned_of(string line, string warning)
    {
        Assert.Single(_sample.Read(Street + line).Loads);
        Assert.Contains(warning, _sample.Heard.Text);
    }

    public void Dispose() => _sample.Dispose();
}
