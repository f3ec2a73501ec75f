package glidedeno.android;

/** Why a load failed. */
public final class LoadFailure {
  /**
   * A GlideError's code, such as {@code NOT_FOUND}; or {@code UNAUTHORIZED} or {@code
   * UNSUPPORTED_VERSION} when the bridge refused the connection.
   */
  public final String code;

  /** The cause and, where there is one, the remedy. */
  public final String message;

  LoadFailure(String code, String message) {
    this.code = code;
    this.message = message;
  }

  @Override
  public String toString() {
    return code + ": " + message;
  }
}
