namespace OrleansGrid.Grains.Core;

/// <summary>A grain whose calls may wait for other calls.</summary>
internal interface IWaitingGrain
{
    void StopWaiting();
}

/// <summary>
/// Tells a grain that its deactivation has begun. From then on Orleans holds back new calls until the running ones end,
/// so one that waits for a later call would wait out its patience. <c>OnDeactivateAsync</c> comes only after that.
/// </summary>
internal sealed class LeavingNotice : IActivationWorkingSetObserver
{
    public void OnDeactivating(IActivationWorkingSetMember member)
    {
        if (member is IGrainContext { GrainInstance: IWaitingGrain grain } context)
        {
            context.Scheduler.QueueAction(grain.StopWaiting);
        }
    }
}

/// <summary>A read that was given up because its grain is deactivating. The next activation answers a repeat.</summary>
[GenerateSerializer]
[Alias("orleansgrid.leaving")]
internal sealed class LeavingException() : OrleansException("The grain is deactivating.");
