using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Tests.Feeders;

public sealed class RefusalTests : IDisposable
{
    private const string Beyond = $"{OpenDssTests.Street}New Line.tie pole a\nNew Line.on a b\nNew Load.far 1 b.3\n";

    private readonly FeederSample _sample = new();

    [Theory]
    [InlineData("# Cables,,\nName,Bus1,Bus2\nc1,a,b", "CSV feeders are not read")]
    [InlineData("id;x;y\n1;2;3", "CSV feeders are not read")]
    [InlineData("city,start,end,kWh\nNew York,2026-01-13 17:00,2026-01-13 19:00,5", "give it with --log")]
    [InlineData("time,price\n2026-01-13 17:00,0.2", "--prices")]
    [InlineData("{ \"mechanism\": \"charging\", \"devices\": [] }", "market document")]
    [InlineData("<?xml version=\"1.0\"?>\n<rdf:RDF xmlns:cim=\"x\"/>", "CIM XML")]
    [InlineData("<!DOCTYPE html><html>\nNew Line.a b c</html>", "a web page")]
    [InlineData("function mpc = case4\nmpc.version = '2';", "from_mpc")]
    [InlineData("{ \"baseMVA\": 100, \"bus\": {} }", "MATPOWER")]
    [InlineData("module powerflow;\nobject node { name a; }", "GridLAB-D")]
    [InlineData("version https://git-lfs.github.com/spec/v1", "git lfs pull")]
    [InlineData("Dear reader", "no OpenDSS command")]
    [InlineData(" \n", "empty")]
    public void Other_text_is_named_for_what_it_is(string text, string message) => Assert.Contains(message, Heard.Refusal(() => _sample.Read(text)));

    [Theory]
    [InlineData("net.xlsx", "504B030414000000", "from_excel")]
    [InlineData("net.zip", "504B030414000000", "unpack it")]
    [InlineData("net.p", "8004950000000000", "from_pickle")]
    [InlineData("net.mat", "4D41544C41422035", "from_mpc")]
    public void A_binary_file_is_named_with_a_way_to_convert_it(string name, string start, string message)
    {
        File.WriteAllBytes(_sample.Folder.PathOf(name), Convert.FromHexString(start));

        Assert.Contains(message, Refusal(_sample.Folder.PathOf(name)));
    }

    [Fact]
    public void A_folder_or_a_part_of_a_feeder_points_to_the_file_to_give()
    {
        _sample.Folder.Write("Lines.csv", "Name,Bus1,Bus2");
        Assert.Contains("CSV feeders are not read", Refusal(_sample.Folder.Root));

        string part = _sample.Folder.Write("Lines.dss", "New Line.a b c");
        Assert.Contains("among \"Lines.dss\"", Refusal(_sample.Folder.Root));

        _sample.Folder.Write("Master.dss", "");
        Assert.Contains("give --feeder the Master.dss beside it", Refusal(part));
    }

    [Theory]
    [InlineData("Edit Line.tie switch=y enabled=n", "\"line.tie\" is switched off")]
    [InlineData("Open Line.on 2\nNew Line.spare pole x enabled=no", "\"line.on\" is switched off")]
    [InlineData("New Recloser.r Line.tie state=open", "\"line.tie\" is switched off")]
    [InlineData("Open Line.tie 1 3", "a conductor is open in \"line.tie\"")]
    [InlineData("Edit Load.far bus1=typo", "no branch joins the bus \"typo\" to a source")]
    public void Loads_that_are_cut_off_come_with_the_cause(string edit, string cause)
    {
        Assert.Single(_sample.Read(Beyond + edit).Loads);
        Assert.Contains($"(\"load.far\"); they are left out, since {cause}", _sample.Heard.Text);
    }

    [Theory]
    [InlineData("\"b\", true", "\"b\", false", "switch.1")]
    [InlineData("[3, 9, \"l\"", "[3, 8, \"l\", false], [3, 9, \"l\"", "line.8")]
    public void Pandapowers_open_switches_are_named_too(string part, string change, string name)
    {
        string indices = change.Contains('8') ? "\"index\": [2, 0, 1], \"data\": [[3," : "\"index\": [0, 1], \"data\": [[3,";
        _sample.Read(PandapowerTests.Tables.Replace("\"index\": [0, 1], \"data\": [[3,", indices).Replace(part, change));

        Assert.Matches($"since .*\"{name}\".* switched off", _sample.Heard.Text);
    }

    [Fact]
    public void Too_many_elements_are_refused_before_any_is_built()
    {
        _sample.Folder.Write("half.dss", string.Concat(Enumerable.Repeat("New Line.a\n", Network.MostElements / 2)));

        Assert.Contains(
            "more than 2,000,000 elements",
            Heard.Refusal(() => _sample.Read("New Circuit.c basekv=unread\nRedirect half.dss\nRedirect half.dss"))
        );
    }

    [Theory]
    [InlineData("{ \"bus\": { \"_object\": \"{\\\"index\\\":[", "1,", "1]")]
    [InlineData("{ \"bus\": { \"vn_kv\": {", "\"1\":1,", "\"1\":1}")]
    public void Too_long_a_table_is_refused_before_the_json_is_parsed(string start, string row, string end) =>
        Assert.Contains(
            "more than 2,000,000 rows",
            Heard.Refusal(() => _sample.Read(start + string.Concat(Enumerable.Repeat(row, Network.MostElements)) + end))
        );

    public void Dispose() => _sample.Dispose();

    private static string Refusal(string path) => Heard.Refusal(() => FeederFile.Read(path, new FeederOptions(), TextFile.Read, Notes.None));
}
