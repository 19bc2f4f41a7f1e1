using OrleansGrid.Formats.Graphs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Graphs;

public class PenaltyColumnTests
{
    private readonly Heard _heard = new();

    [Theory]
    [InlineData("from,to,penalty\na,b,2.5\nb,c,\nb,a,2.50", null)]
    [InlineData("Lines\n\nPenalty (EUR);Source;Target;Length\n2,5;a;b;40\nNA;b;c;50\n", null)]
    [InlineData("from,to,penalty\n,,EUR\na,b,€2.50\nb,c\nTotal,,2.5", null)]
    [InlineData("one,other,penalty\na,b,2.5\nb,c,", null)]
    [InlineData("van,naar,boete\na,b,2.5\nb,c,", "van,naar,Boete")]
    [InlineData("a b 2.5\nb c", "1,2,3")]
    public void Each_form_gives_the_same_links(string text, string? columns)
    {
        Market market = Read(text, columns);

        Assert.Equal([new Link("a", "b", 2.5m), new Link("b", "c")], market.Links);
        Assert.Equal(0.1m, market.Rules.Tick);
    }

    [Theory]
    [InlineData("from,to,weight\na,b,3", null)]
    [InlineData("a,b,3", null)]
    [InlineData("from,to,penalty\na,b,3", "from,to")]
    public void Another_column_is_no_penalty_and_the_note_says_how_to_make_it_one(string text, string? columns)
    {
        Assert.Equal([new Link("a", "b")], Read(text, columns).Links);
        Assert.Contains("penalties with --link-columns A,B,PENALTY", _heard.Text);
    }

    [Theory]
    [InlineData("a,b,-1", null, "line 2: penalty \"-1\" is not a number from 0 to 1,000,000,000")]
    [InlineData("a,b,high", null, "line 2: penalty \"high\" is not a number")]
    [InlineData("a,b,1e12", null, "line 2: penalty \"1e12\" is not a number from 0")]
    [InlineData("a,b,2,5", null, "line 2: the row has more cells than the header")]
    [InlineData("a,b,\"1,234\"", null, "--decimal")]
    [InlineData("a,b,1\nc,,2", null, "line 3: the row has a penalty, but not the two devices")]
    [InlineData("a,b,1\nb,a,2", null, "line 3: the link of \"b\" and \"a\" has a penalty of 2 here, and a penalty of 1 on an earlier line")]
    [InlineData("a,b,\na,b,2", null, "has a penalty of 2 here, and no penalty on an earlier line")]
    [InlineData("a,b,1", "from,to,fine", "there is no column \"fine\"")]
    [InlineData("a,b,1", "from,to,to", "there is no column \"to\"")]
    [InlineData("a,b,1", "from,to,4", "there is no column \"4\"")]
    public void A_bad_penalty_is_refused_with_the_cause(string rows, string? columns, string message) =>
        Assert.Contains(message, Heard.Refusal(() => Read($"from,to,penalty\n{rows}", columns)));

    private Market Read(string text, string? columns) => EdgeListReader.Read(text, columns, _heard.Notes).ToMarket(_heard.Notes);
}
