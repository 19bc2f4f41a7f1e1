namespace OrleansGrid.Grains.Notices;

/// <summary>Something that people are to be told. It has no name in it, so that none outlives an erasure.</summary>
/// <param name="Cause">The same for the same thing, which is then told once.</param>
/// <param name="Type">One of <see cref="Types"/>.</param>
/// <param name="At">When it happened.</param>
/// <param name="Sentence">What to show.</param>
internal sealed record Notice(string Cause, string Type, DateTimeOffset At, string Sentence)
{
    public const string Alarm = "alarm.raised";
    public const string Shortfall = "plan.short";
    public const string Invoice = "invoice.issued";

    public static IReadOnlyList<string> Types { get; } = [Alarm, Shortfall, Invoice];

    /// <summary>Whom it is about.</summary>
    public string? Account { get; init; }

    public Dictionary<string, object?> Data { get; init; } = [];

    /// <summary>The webhook that is not to hear of it, since it is of that one's own failure.</summary>
    public string? NotFor { get; init; }
}

/// <summary>Where notices go. A push service's address is its password, so that is sealed as the secret is.</summary>
internal sealed record Webhook(string Id, string Server, string SealedUrl, string SealedSecret, string[] Events)
{
    /// <summary>If set, it gets only what is about that account.</summary>
    public string? Account { get; init; }

    /// <summary>Whether the body is the sentence alone.</summary>
    public bool SendsText { get; init; }

    public bool Wants(Notice notice) => Events.Contains(notice.Type) && (Account is null || Account == notice.Account) && notice.NotFor != Id;
}

/// <summary>A notice on its way to one webhook. <c>NextAt</c> is on the real clock.</summary>
internal sealed record Delivery(string Id, Notice Notice)
{
    public int Attempts { get; init; }

    public DateTimeOffset NextAt { get; init; }

    public string? Failure { get; init; }
}

/// <summary>Sends a market's notices, and looks for plans that fall short.</summary>
[Alias("orleansgrid.webhook-grain")]
internal interface IWebhookGrain : IGrainWithStringKey
{
    [ResponseTimeout("00:05:00")]
    [Alias("Put")]
    Task PutAsync(Webhook hook);

    /// <summary>What it had yet to send is dropped.</summary>
    [ResponseTimeout("00:05:00")]
    [Alias("Remove")]
    Task RemoveAsync(string id);

    /// <summary>Says that there is something new to send. A lost call only delays that until the reminder.</summary>
    [OneWay]
    [Alias("Wake")]
    Task WakeAsync();

    /// <summary>What the reminder does.</summary>
    [ResponseTimeout("00:05:00")]
    [Alias("Run")]
    Task RunAsync();
}
