namespace OrleansGrid.Grains.Core;

/// <summary>A grain's state as far as it is known to be stored. Interleaved calls never see a value that is still being written.</summary>
internal sealed class Durable<TState>(IPersistentState<TState> state, IGrainBase grain)
    where TState : class
{
    private TState? _beforeWrite;

    public TState Value => _beforeWrite ?? state.State;

    /// <summary>Whether a write failed, so that only a new activation can tell what is stored.</summary>
    public bool InDoubt { get; private set; }

    /// <summary>Called after each write that was stored.</summary>
    public Action? Saved { get; set; }

    /// <summary>Gives a grain that has stored nothing the state to start from.</summary>
    public bool TryStartFrom(TState first)
    {
        if (state.RecordExists || _beforeWrite is not null)
        {
            return false;
        }

        state.State = first;
        return true;
    }

    public async Task SaveAsync(TState next)
    {
        if (InDoubt)
        {
            throw new RefusedException(Refusal.Unavailable, "", "storage failed a moment ago; try again");
        }

        (_beforeWrite, state.State) = (state.State, next);
        try
        {
            await state.WriteStateAsync();
            _beforeWrite = null;
        }
        catch
        {
            InDoubt = true;
            grain.DeactivateOnIdle();
            throw;
        }

        Saved?.Invoke();
    }
}
