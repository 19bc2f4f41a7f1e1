namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>The state of a market's devices on one silo, without a call to any of them.</summary>
/// <param name="Busy">The devices with a signal to deliver or act on.</param>
/// <param name="Unsure">The devices that wait for a neighbour, a write from before the cut, or the end of an earlier close.</param>
/// <param name="Balance">Their share of <see cref="Tally.Balance"/>.</param>
/// <param name="Turns">All that they have taken. Nothing that a round records can change without one.</param>
/// <param name="NewInputs">How many have had a new bid or link since the changes were last taken.</param>
/// <param name="Gaps">How often the silo has lost track of a device.</param>
internal sealed record SiloTally(long Busy, int Unsure, ulong Balance, long Turns, int NewInputs, long Gaps);

/// <summary>What a silo keeps track of between a market's rounds, so that a round need visit only the devices whose rows can have changed.</summary>
/// <remarks>Callers hold the switchboard's lock.</remarks>
internal sealed class ChangeWatch
{
    private readonly Dictionary<Conversation, long> _heldIn = [];
    private HashSet<Conversation> _changed = [];
    private (long Epoch, string[] Devices) _taken = (0, []);
    private long _epoch;
    private int _writes;
    private int _earlierWrites;
    private int _unsure;
    private ulong _balance;
    private long _turns;
    private int _newInputs;
    private long _gaps;

    /// <summary>Returns the epoch that the write belongs to. One that was held up on its way may have been stamped before a cut.</summary>
    public long BeginWrite(long epoch)
    {
        Advance(epoch);
        _writes++;
        return _epoch;
    }

    public void EndWrite(long epoch)
    {
        if (epoch == _epoch)
        {
            _writes--;
        }
        else
        {
            _earlierWrites--;
        }
    }

    /// <summary>Notes the close, if any, for which a device is keeping its latest inputs back.</summary>
    public void Hold(Conversation conversation, long? epoch)
    {
        if (epoch is { } closing)
        {
            _heldIn[conversation] = closing;
        }
        else
        {
            _heldIn.Remove(conversation);
        }
    }

    public void NoteNewInputs() => _newInputs++;

    public void NoteChanged(Conversation conversation) => _changed.Add(conversation);

    public void NoteTurn(Share before, Share after)
    {
        _turns++;
        _unsure += after.Unsure - before.Unsure;
        _balance = unchecked(_balance + after.Balance - before.Balance);
    }

    public void NoteEnd(Conversation conversation, Share last)
    {
        NoteTurn(last, default);
        _changed.Remove(conversation);
        _heldIn.Remove(conversation);
        NoteGap();
    }

    /// <summary>Some device is not awake here, or anywhere, so the next round has to visit them all.</summary>
    public void NoteGap() => _gaps++;

    public SiloTally TallyFor(long epoch, long busy)
    {
        Advance(epoch);
        int late = _earlierWrites + _heldIn.Values.Count(closing => closing < epoch);
        return new SiloTally(busy, _unsure + late, _balance, _turns, _newInputs, _gaps);
    }

    /// <summary>Starts afresh, and keeps for this epoch the devices that changed and those whose prices were worked out from them.</summary>
    public void TakeChanges(long epoch)
    {
        if (epoch > _taken.Epoch)
        {
            _taken = (epoch, [.. _changed.SelectMany(conversation => conversation.TakeAffected()).Distinct()]);
            (_changed, _newInputs) = ([], 0);
        }
    }

    /// <summary>Null unless they were last taken for this epoch.</summary>
    public string[]? ChangesOf(long epoch) => _taken.Epoch == epoch ? _taken.Devices : null;

    private void Advance(long epoch)
    {
        if (epoch > _epoch)
        {
            (_epoch, _earlierWrites, _writes) = (epoch, _earlierWrites + _writes, 0);
        }
    }

    /// <summary>What one device added to the silo's tally at its last turn.</summary>
    public readonly record struct Share(int Unsure, ulong Balance);
}
