namespace OrleansGrid.Testing;

/// <summary>Documents with one fault each, the field that must be named, and the value that must be quoted.</summary>
public static class BadDocuments
{
    private const string Graph = """
        { "mechanism": "independent-set", "tick": 0.5, "maxBid": 2,
          "devices": [{ "id": "a", "bid": 1 }, { "id": "b", "bid": 1.5 }], "links": [["a", "b"]] }
        """;

    private const string Cover = """
        { "mechanism": "vertex-cover", "maxBid": 2, "devices": [{ "id": "a", "bid": 1 }, { "id": "b", "bid": 2 }], "links": [["a", "b", 3]] }
        """;

    private const string Charging = """
        { "mechanism": "charging", "tick": 0.01, "maxBid": 2, "slotMinutes": 15,
          "limits": [{ "id": "top", "amps": 80 }, { "id": "feeder", "parent": "top", "amps": 63 }],
          "devices": [{ "id": "h", "limit": "feeder", "phases": ["L1"], "maxAmps": 32 }],
          "sessions": [{ "id": "s1", "device": "h", "arrive": "2096-01-12T17:00:00Z", "depart": "2096-01-12T19:00:00Z", "kwh": 5, "bid": 0.3 },
                       { "id": "s2", "device": "h", "arrive": "2096-01-12T20:00:00Z", "depart": "2096-01-12T22:00:00Z", "kwh": 6, "bid": 0.4 }] }
        """;

    public static TheoryData<string, string, string> Cases =>
        new()
        {
            { With(Graph, "1.5", "2.4"), "devices[1].bid", "2.4" },
            { With(Graph, "1.5", "-1"), "devices[1].bid", "-1" },
            { With(Graph, "1.5", "\"lots\""), "devices[1].bid", "lots" },
            { With(Graph, "1.5", "1e400"), "devices[1].bid", "1e400" },
            { With(Graph, "\"b\"]", "\"a\"]"), "links[0]", "\"a\"" },
            { With(Graph, "\"b\"]", "\"nobody\"]"), "links[0]", "nobody" },
            { With(Graph, "\"id\": \"b\"", "\"id\": \"a\""), "devices[1].id", "\"a\"" },
            { With(Graph, "\"id\": \"b\"", "\"id\": \"b c\""), "devices[1].id", "b c" },
            { With(Graph, "0.5", "0.3"), "maxBid", "0.3" },
            { With(Graph, "0.5", "0"), "tick", "0" },
            { With(Graph, "independent-set", "lottery"), "mechanism", "lottery" },
            { With(Graph, "\"tick\"", "\"score\": \"urgency\", \"tick\""), "score", "urgency" },
            { With(Graph, "]] }", "]"), "", "broken JSON at line 2" },
            { With(Cover, "3]", "-3]"), "links[0].penalty", "-3 is outside 0 to" },
            { With(Cover, "3]", "1000000001]"), "links[0].penalty", "1000000001 is outside 0 to" },
            { With(Cover, "3]", "1e400]"), "links[0].penalty", "1e400" },
            { With(Cover, "3]", "\"dear\"]"), "links[0].penalty", "dear" },
            { With(Cover, "3]", "3, 4]"), "links[0]", "a penalty may follow" },
            { With(Cover, "3]", "3], [\"b\", \"a\", 4]"), "links[1].penalty", "a penalty of 4 here, and a penalty of 3 in links[0]" },
            { With(Cover, "3]", "3], [\"a\", \"b\"]"), "links[1].penalty", "no penalty here, and a penalty of 3 in links[0]" },
            { With(Cover, "vertex-cover", "dominating-set"), "links[0].penalty", "this market is dominating-set" },
            { With(Cover, "\"maxBid\"", "\"score\": \"degree\", \"maxBid\""), "links[0].penalty", "the score degree" },
            { With(Cover, "\"maxBid\"", "\"trust\": \"peers\", \"maxBid\""), "mechanism", "peers cannot run" },
            { With(Charging, "\"id\": \"top\",", "\"id\": \"top\", \"parent\": \"feeder\","), "limits[0].parent", "top > feeder > top" },
            { With(Charging, "\"parent\": \"top\"", "\"parent\": \"feeder\""), "limits[1].parent", "feeder > feeder" },
            { With(Charging, "\"parent\": \"top\"", "\"parent\": \"nothing\""), "limits[1].parent", "nothing" },
            { With(Charging, "63", "-63"), "limits[1].amps", "-63" },
            { With(Charging, "\"limit\": \"feeder\"", "\"limit\": \"nowhere\""), "devices[0].limit", "nowhere" },
            { With(Charging, "L1", "L4"), "devices[0].phases[0]", "L4" },
            { With(Charging, "32", "4"), "devices[0].maxAmps", "4" },
            { With(Charging, "T19:00", "T16:00"), "sessions[0].depart", "2096-01-12T16:00:00Z" },
            { With(Charging, "T20:00", "T18:00"), "sessions[1].arrive", "s1" },
            { With(Charging, "T20:00:00Z", "T20:00:00"), "sessions[1].arrive", "2096-01-12T20:00:00" },
            { With(Charging, "s2", "s1"), "sessions[1].id", "s1" },
            { With(Charging, "s2", ".."), "sessions[1].id", ".." },
            { With(Charging, "\"id\": \"h\"", "\"id\": \".\""), "devices[0].id", "is not an id" },
            { With(Charging, "\"id\": \"top\"", "\"id\": \"a/b\""), "limits[0].id", "a/b" },
            { With(Charging, "\"kwh\": 6", "\"kwh\": -6"), "sessions[1].kwh", "-6" },
            { With(Charging, "0.4", "2.4"), "sessions[1].bid", "2.4" },
            { With(Charging, "15,", "0,"), "slotMinutes", "0" },
        };

    private static string With(string document, string good, string bad) => document.Replace(good, bad, StringComparison.Ordinal);
}
