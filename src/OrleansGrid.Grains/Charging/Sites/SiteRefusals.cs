using OrleansGrid.Charging.Faults;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>A site knows nothing of Orleans, so its refusals cannot travel between silos as they are.</summary>
internal static class SiteRefusals
{
    public static void Check(Action check)
    {
        try
        {
            check();
        }
        catch (SiteRefusedException e)
        {
            throw e.ToRefused();
        }
    }

    public static RefusedException ToRefused(this SiteRefusedException refused)
    {
        Refusal kind = refused.Reason switch
        {
            SiteRefusal.Invalid => Refusal.Invalid,
            SiteRefusal.Conflict => Refusal.Conflict,
            _ => Refusal.Unavailable,
        };
        return new RefusedException(kind, refused.Field, refused.Message);
    }
}
