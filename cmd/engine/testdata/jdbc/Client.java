import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.Date;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Time;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.List;
import java.util.TimeZone;

/** Asks the server at args[0] through the Flight SQL JDBC driver, and exits with 1 on a wrong answer. */
public class Client {
  interface Binder {
    void bind(PreparedStatement statement) throws SQLException;
  }

  static Connection connection;
  static int checks, failures;

  public static void main(String[] args) throws SQLException {
    connection = DriverManager.getConnection("jdbc:arrow-flight-sql://" + args[0] + "?useEncryption=false", "anyone", args[1]);
    Timestamp moment = Timestamp.valueOf("2024-01-02 03:04:05.678");
    Timestamp instant = Timestamp.from(Instant.parse("2024-01-02T03:04:05.678Z"));
    Calendar utc = Calendar.getInstance(TimeZone.getTimeZone("UTC"));

    check("1,one;2,null", "SELECT id, name FROM events ORDER BY id", s -> {});
    check("1", "SELECT id FROM events WHERE moment = $1", s -> s.setTimestamp(1, moment));
    check("2", "SELECT id FROM events WHERE moment < $1", s -> s.setTimestamp(1, Timestamp.valueOf("1970-01-01 00:00:00")));
    check("1", "SELECT id FROM events WHERE instant = $1", s -> s.setTimestamp(1, instant, utc));
    check("1", "SELECT id FROM events WHERE moment::TIMESTAMP_NS = $1", s -> s.setTimestamp(1, moment));
    check("1", "SELECT id FROM events WHERE clock = $1", s -> s.setTime(1, Time.valueOf("03:04:05")));
    check("1", "SELECT id FROM events WHERE day = $1", s -> s.setDate(1, Date.valueOf("2024-01-02")));
    check("1", "SELECT id FROM events WHERE name = $1", s -> s.setString(1, "one"));
    check("2", "SELECT id FROM events WHERE id = $1", s -> s.setInt(1, 2));
    check("2024-01-02 03:04:05.678", "SELECT $1::TIMESTAMP::VARCHAR", s -> s.setTimestamp(1, moment));
    check("2024-01-02 03:04:05.678901", "SELECT $1::VARCHAR::TIMESTAMP::VARCHAR", s -> s.setString(1, "2024-01-02 03:04:05.678901"));
    check("2024-01-03 03:04:05.678", "SELECT (moment + $1::INTERVAL)::VARCHAR FROM events WHERE id = 1", s -> s.setString(1, "1 day"));
    check("1.50", "SELECT $1::DECIMAL(5,2)", s -> s.setBigDecimal(1, new BigDecimal("1.50")));
    check("0.5", "SELECT $1::DOUBLE", s -> s.setDouble(1, 0.5));
    check("true", "SELECT $1::BOOLEAN", s -> s.setBoolean(1, true));
    check("ab", "SELECT $1::BLOB::VARCHAR", s -> s.setBytes(1, new byte[] {'a', 'b'}));
    check("null", "SELECT id + $1 FROM events WHERE id = 1", s -> s.setNull(1, Types.BIGINT));
    check("", "SELECT id FROM events WHERE moment = $1", s -> s.setNull(1, Types.TIMESTAMP));
    check("2024-01-02T03:04:05.678", "SELECT moment FROM events WHERE id = $1", s -> s.setLong(1, 1));

    connection.close();
    System.out.println(checks + " checks, " + failures + " wrong");
    System.exit(failures == 0 ? 0 : 1);
  }

  /** Compares a query's rows with want, which is written as "a,b;c,d". */
  static void check(String want, String sql, Binder binder) {
    String got;
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      binder.bind(statement);
      got = spell(statement.executeQuery());
    } catch (SQLException | RuntimeException e) {
      got = e.toString();
    }
    checks++;
    if (!got.equals(want)) {
      failures++;
      System.out.println(sql + ": got " + got + ", want " + want);
    }
  }

  static String spell(ResultSet result) throws SQLException {
    List<String> rows = new ArrayList<>();
    while (result.next()) {
      List<String> values = new ArrayList<>();
      for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
        // As a java.sql.Timestamp, the driver shifts a TIMESTAMP by the offset of the JVM's zone.
        boolean isTimestamp = result.getMetaData().getColumnType(i) == Types.TIMESTAMP;
        values.add(String.valueOf(isTimestamp ? result.getObject(i, LocalDateTime.class) : result.getObject(i)));
      }
      rows.add(String.join(",", values));
    }
    return String.join(";", rows);
  }
}
