namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>Somebody or something that acts on a garage. Each has random numbers of its own, so a seed fixes what it tries.</summary>
internal interface IActor
{
    /// <summary>Does what the operator would, to make the service know of it.</summary>
    Task SetUpAsync();

    /// <summary>Takes one step, beside all the others.</summary>
    Task ActAsync();
}
