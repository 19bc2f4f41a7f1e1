using System.Text.Json.Serialization;

namespace OrleansGrid.Charging.Changes;

/// <summary>How far a site has come.</summary>
/// <param name="NextSlot">The first slot whose gate has not run.</param>
/// <param name="PostedSlot">The stays that gates up to this slot's ended are billed.</param>
/// <param name="LastChange">The number of the last change of topology that it has had.</param>
internal sealed record SiteHead(long NextSlot, long PostedSlot, long LastChange)
{
    /// <summary>Clearing by the minute, the last grants go on up to this slot with no new auction. It is never past the end of their round.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long SteadyUntil { get; init; }
}

/// <summary>Something of a site's that is to be stored, or dropped from storage.</summary>
internal abstract record SiteChange;

/// <summary>Changes that must be stored together, and with this head. A site can be restored after any one of its sets.</summary>
internal sealed record ChangeSet(SiteHead Head, SiteChange[] Changes);

/// <summary>What a site has done and not yet handed out for storing, in order.</summary>
internal sealed class PendingChanges(SiteHead stored)
{
    private List<ChangeSet> _sets = [];
    private SiteHead _recorded = stored;

    /// <summary>It goes with the next set. An idle gate moves it, and stores nothing.</summary>
    public SiteHead Head { get; set; } = stored;

    public bool IsEmpty => _sets.Count == 0;

    /// <summary>The first slot whose gate is not stored as run.</summary>
    public long RecordedNextSlot => _recorded.NextSlot;

    public void Add(params SiteChange[] changes) => _sets.Add(new ChangeSet(_recorded = Head, changes));

    public void AddHeadIfMoved()
    {
        if (Head != _recorded)
        {
            Add();
        }
    }

    public List<ChangeSet> Take()
    {
        (List<ChangeSet> taken, _sets) = (_sets, []);
        return taken;
    }
}
